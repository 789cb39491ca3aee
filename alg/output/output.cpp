#include "alg/output/output.h"

#include "alg/options/settings.h"
#include "alg/output/complete.h"

namespace tilewright {
namespace {

shard::Record start_record(const OptionValues& values, Metadata metadata) {
    shard::Record record;
    apply_metadata_options(values, metadata);
    record.metadata = std::move(metadata);
    for (const OptionSpec& option : option_table()) {
        const bool decides_tiles = option.kind == OptionKind::Create && option.name != "SHARD" &&
                                   !is_copy_option(option.name);
        if (decides_tiles && values.has(option.name))
            record.options.set(option.name, values.text(option.name));
    }
    return record;
}

}  // namespace

Output::Output(std::string path, Container container, const OptionValues& values, Metadata metadata)
    : path_(std::move(path)),
      container_(container),
      shard_(shard_for(values)),
      record_(start_record(values, std::move(metadata))),
      writer_(create_archive(path_, archive_options(container, values))),
      tally_(*writer_) {}

Metadata Output::final_metadata() const {
    Metadata metadata = record_.metadata;
    tally_.describe(metadata, record_.data_bounds);
    if (tally_.empty()) metadata.zooms = record_.zooms;
    complete_new_metadata(path_, container_, metadata);
    return metadata;
}

void Output::finish() {
    Metadata metadata = final_metadata();
    if (shard_) {
        record_.shard = *shard_;
        shard::attach(record_, metadata);
    }
    writer_->finish(metadata);
}

}  // namespace tilewright
