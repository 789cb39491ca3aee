#include "driver/common/sidecar_dataset.h"

#include "frmts/port/file.h"
#include "frmts/tileset/sidecar.h"

namespace tilewright::driver {

void SidecarDataset::use_sidecar(const std::string& path) {
    archive_path_ = absolute_path(path);
    nPamFlags &= ~GPF_DISABLED;
    SetPhysicalFilename(archive_path_.c_str());
}

void SidecarDataset::load_sidecar() {
    TryLoadXML();
    sidecar_items_.Assign(CSLDuplicate(oMDMD.GetMetadata("")));
}

char** SidecarDataset::GetFileList() {
    CPLStringList files;
    files.AddString(GetDescription());
    if (psPam != nullptr && file_exists(sidecar_of(archive_path_))) {
        files.AddString(sidecar_of(GetDescription()).c_str());
    }
    return files.StealList();
}

CPLXMLNode* SidecarDataset::SerializeToXML(const char* folder) {
    CPLXMLTreeCloser tree(GDALPamDataset::SerializeToXML(folder));
    if (!tree) tree.reset(CPLCreateXMLNode(nullptr, CXT_Element, "PAMDataset"));
    for (CPLXMLNode* next = tree->psChild; next != nullptr;) {
        CPLXMLNode* node = std::exchange(next, next->psNext);
        const std::string_view domain = CPLGetXMLValue(node, "domain", "");
        if (EQUAL(node->pszValue, "Metadata") &&
            (domain.empty() || domain == json_domain || domain == "IMAGE_STRUCTURE")) {
            CPLRemoveXMLChild(tree.get(), node);
            CPLDestroyXMLNode(node);
        }
    }
    GDALMultiDomainMetadata items;
    items.SetMetadata(sidecar_items_.List());
    if (!sidecar_items_.empty()) CPLAddXMLChild(tree.get(), items.Serialize());
    return tree->psChild == nullptr ? nullptr : tree.release();
}

}  // namespace tilewright::driver
