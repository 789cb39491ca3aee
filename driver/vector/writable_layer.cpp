#include "driver/vector/writable_layer.h"

#include "driver/common/guard.h"
#include "driver/vector/source_zooms.h"

namespace tilewright::driver {

WritableLayer::WritableLayer(const std::string& name, const OGRSpatialReference* crs,
                             OGRwkbGeometryType type)
    : definition_(new OGRFeatureDefn(name.c_str())) {
    definition_->Reference();
    definition_->SetGeomType(type);
    SetDescription(name.c_str());
    if (crs == nullptr || type == wkbNone) return;
    OGRSpatialReference* own = crs->Clone();
    definition_->GetGeomFieldDefn(0)->SetSpatialRef(own);
    own->Release();
}

FeatureWriter& WritableLayer::join(VectorJob& job, const OptionValues& values,
                                   const VectorJob::Adjust& adjust) {
    writer_ = &job.add_layer(*definition_, GetSpatialRef(), values, adjust);
    job_ = &job;
    return *writer_;
}

void WritableLayer::leave() {
    std::exchange(job_, nullptr)->drop_layer(*writer_);
}

CPLErr WritableLayer::SetMetadata(StringList items, const char* domain) {
    if (domain == nullptr || std::string_view(domain) != layer_zooms_domain) {
        return OGRLayer::SetMetadata(items, domain);
    }
    return guard(GetDescription(), [&] {
        const std::optional<ZoomRange> zooms = parse_layer_zooms(items);
        if (zooms && listener_ && has_joined() && !writer_->has_started()) listener_(*zooms);
    });
}

bool WritableLayer::prepare_to_write() {
    if (!has_joined()) {
        CPLError(CE_Failure, CPLE_AppDefined, "layer %s was rolled back", GetDescription());
    }
    return has_joined();
}

OGRErr WritableLayer::refuse_change() const {
    CPLError(
        CE_Failure, CPLE_NotSupported,
        "a feature in tiles cannot be changed or deleted; write layer %s again, with -overwrite",
        GetDescription());
    return OGRERR_UNSUPPORTED_OPERATION;
}

bool WritableLayer::has_capability(const char* capability) const {
    for (const char* name :
         {OLCSequentialWrite, OLCCreateField, OLCStringsAsUTF8, OLCCurveGeometries}) {
        if (EQUAL(capability, name)) return true;
    }
    return is_fast_arrow_writing(capability);
}

OGRErr WritableLayer::CreateField(FieldToCreate field, int /*approximate*/) {
    if (!prepare_to_write()) return OGRERR_FAILURE;
    if (definition_->GetFieldIndexCaseSensitive(field->GetNameRef()) >= 0) {
        CPLError(CE_Failure, CPLE_IllegalArg, "layer %s already has a field %s", GetDescription(),
                 field->GetNameRef());
        return OGRERR_FAILURE;
    }
    definition_->AddFieldDefn(field);
    return OGRERR_NONE;
}

OGRErr WritableLayer::ICreateFeature(OGRFeature* feature) {
    return prepare_to_write() ? job_->write(*writer_, *feature) : OGRERR_FAILURE;
}

std::optional<OGRErr> WritableLayer::write_columns(const ArrowSchema& schema,
                                                   const ArrowArray& array, CSLConstList options) {
    if (!prepare_to_write()) return OGRERR_FAILURE;
    std::optional<vector::ArrowRows> rows;
    if (guard(GetDescription(), [&] {
            rows = vector::ArrowRows::match(schema, array, *definition_, options);
        }) != CE_None) {
        job_->abandon();
        return OGRERR_FAILURE;
    }
    return rows ? std::optional(job_->write(*writer_, *rows)) : std::nullopt;
}

}  // namespace tilewright::driver
