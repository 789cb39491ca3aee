#include "frmts/folder/record.h"

#include <fmt/core.h>

#include "frmts/port/hash.h"
#include "frmts/port/text.h"

namespace tilewright::folder {
namespace {

std::map<int, std::string> words_by_zoom(const Tree& tree) {
    std::map<int, std::uint64_t> sums;
    for (const std::vector<TreeFile>* files : {&tree.tiles(), &tree.grids()}) {
        for (const TreeFile& file : *files) {
            sums[file.stored.z] += scatter(hash(as_bytes(tree.name_of(file))) + file.size);
        }
    }
    std::map<int, std::string> words;
    for (const auto& [zoom, sum] : sums) words[zoom] = fmt::format("{}:{:016x}", zoom, sum);
    return words;
}

}  // namespace

std::string record_of(const Tree& tree) {
    std::vector<std::string> words;
    for (const auto& [zoom, word] : words_by_zoom(tree)) words.push_back(word);
    return join(words, " ");
}

std::set<int> recorded_zooms(const Tree& tree, const Metadata& metadata) {
    std::set<int> zooms;
    const std::string* record = metadata.text.find(record_key);
    if (record == nullptr) return zooms;
    for (const auto& [zoom, word] : words_by_zoom(tree)) {
        if (record->find(word) != std::string::npos) zooms.insert(zoom);
    }
    return zooms;
}

}  // namespace tilewright::folder
