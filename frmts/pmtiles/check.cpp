#include "frmts/pmtiles/check.h"

#include "frmts/pmtiles/conform.h"
#include "frmts/pmtiles/reader.h"
#include "frmts/port/error.h"
#include "frmts/port/json.h"
#include "frmts/port/text.h"

namespace tilewright::pmtiles {
namespace {

void check_header(const Header& header, ByteView bytes, Findings& findings) {
    // Decoding is forgiving, so the four one-byte codes are looked at as they are stored.
    constexpr std::size_t first_code = 96;
    constexpr std::array<std::pair<const char*, int>, 4> codes{
        {{"clustered", 1}, {"internal compression", 4}, {"tile compression", 4}, {"tile type", 6}}};
    for (std::size_t i = 0; i < codes.size(); ++i) {
        if (bytes[first_code + i] > codes[i].second) {
            findings.error("pmtiles.header-value", {}, "{} is {}, which means nothing",
                           codes[i].first, bytes[first_code + i]);
        }
    }
    if (header.zooms.min > header.zooms.max) {
        findings.error("pmtiles.header-value", {}, "the lowest zoom, {}, is above the highest, {}",
                       header.zooms.min, header.zooms.max);
    }
    const Bounds& bounds = header.bounds;
    if (bounds.west < -180 || bounds.east > 180 || bounds.south < -90 || bounds.north > 90 ||
        bounds.south > bounds.north) {
        findings.error("pmtiles.header-value", {},
                       "the bounds {} are not west,south,east,north in degrees", to_text(bounds));
    }
    if (bounds.west > bounds.east) {
        findings.warning("metadata.bounds", {},
                         "min_lon is above max_lon in {}, which go-pmtiles and pmtiles.js refuse",
                         to_text(bounds));
    }
    if (header.root.end() > root_limit) {
        findings.error("pmtiles.root-position", {}, "the root directory ends at byte {}, past {}",
                       header.root.end(), root_limit);
    }

    const std::array<std::pair<const char*, Section>, 5> sections{
        {{"header", {0, header_size}},
         {"root directory", header.root},
         {"metadata", header.metadata},
         {"leaf directories", header.leaves},
         {"tile data", header.tile_data}}};
    for (std::size_t i = 0; i < sections.size(); ++i) {
        for (const auto& [name, other] : std::span(sections).first(i)) {
            const Section& section = sections[i].second;
            if (std::max(section.offset, other.offset) < std::min(section.end(), other.end())) {
                findings.error("pmtiles.sections", {}, "the {} and the {} overlap", name,
                               sections[i].first);
            }
        }
    }
}

void check_metadata(const Reader& reader, Findings& findings) {
    const std::string& text = reader.metadata_json();
    if (!is_utf8(text)) findings.error("pmtiles.metadata", {}, "the metadata is not UTF-8");
    Json json;
    try {
        if (!reader.metadata_fault().empty()) throw FormatError("{}", reader.metadata_fault());
        json = parse_json(text);
        if (!json.is_object()) throw FormatError("it is not a JSON object");
    } catch (const FormatError& error) {
        findings.error("pmtiles.metadata", {}, "the metadata is missing or damaged: {}",
                       error.what());
        return;
    }
    for (const char* key : {"name", "description", "attribution", "type", "version"}) {
        if (json.contains(key) && !json[key].is_string()) {
            findings.error("pmtiles.metadata", {}, "\"{}\" is not a string", key);
        }
    }
    const std::string version = text_member(json, "version");
    if (!version.empty() && !is_semantic_version(version)) {
        findings.warning("metadata.version", {}, "the version \"{}\" is not a semantic version",
                         version);
    }
}

void check_entries(Reader& reader, Findings& findings) {
    const Header& header = reader.header();
    if (reader.root().empty()) {
        findings.error("pmtiles.directory", {}, "the root directory has no entries");
    }
    std::uint64_t addressed = 0;
    std::uint64_t entries = 0;
    std::uint64_t end_of_data = 0;
    std::vector<std::uint64_t> offsets;
    for (Reader::Found found = reader.find(0); found.entry;
         found = reader.find(found.entry->span().end())) {
        const Entry& entry = *found.entry;
        addressed += entry.run_length;
        ++entries;
        offsets.push_back(entry.offset);
        if (entry.length == 0) {
            findings.error("pmtiles.entry", tile_at(entry.index), "its length is 0");
        }
        if (!reader.holds(entry)) {
            findings.error("pmtiles.entry", tile_at(entry.index),
                           "its bytes lie outside the tile data section");
        }
        const bool is_repeat = entry.offset + entry.length <= end_of_data;
        if (header.clustered && entry.offset != end_of_data && !is_repeat) {
            findings.error("pmtiles.clustered", tile_at(entry.index),
                           "it is at offset {}, but the tiles before it end at {}", entry.offset,
                           end_of_data);
        }
        end_of_data = std::max(end_of_data, entry.offset + entry.length);
    }
    std::sort(offsets.begin(), offsets.end());
    const auto contents =
        static_cast<std::uint64_t>(std::unique(offsets.begin(), offsets.end()) - offsets.begin());
    const auto compare = [&](const char* what, std::uint64_t declared, std::uint64_t found) {
        if (declared != 0 && declared != found) {
            findings.error("pmtiles.counts", {}, "the header counts {} {}, and there are {}",
                           declared, what, found);
        }
    };
    compare("addressed tiles", header.addressed_tiles, addressed);
    compare("tile entries", header.tile_entries, entries);
    compare("tile contents", header.tile_contents, contents);
}

}  // namespace

bool check(const std::string& path, Findings& findings) {
    const char* rule = "pmtiles.header";
    try {
        const std::unique_ptr<InputFile> file = open_input(path);
        const Bytes start = file->read({0, std::min<std::uint64_t>(file->size(), header_size)});
        Header header = decode_header(start);
        if (header.leaves.offset == 0) {
            findings.warning("pmtiles.leaf-offset", {},
                             "the offset of the leaf directories is 0, which go-pmtiles refuses");
        }
        if (repair_wrapped_length(header, file->size())) {
            findings.error("pmtiles.sections", {},
                           "the length of the tile data has wrapped round below 0");
        }
        check_sections(header);
        if (header.file_size() > file->size()) {
            throw FormatError("{}", describe_truncation(header, file->size()));
        }
        check_header(header, start, findings);

        rule = "pmtiles.directory";
        Reader reader(path);
        check_metadata(reader, findings);
        check_entries(reader, findings);
        return true;
    } catch (const FormatError& error) {
        findings.error(rule, {}, "{}", error.what());
        return false;
    }
}

}  // namespace tilewright::pmtiles
