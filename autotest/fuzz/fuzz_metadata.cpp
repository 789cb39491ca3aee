// Metadata JSON, through the model and out again in both forms.
#include "autotest/fuzz/fuzz.h"
#include "frmts/mvt/layer_json.h"

void tilewright::fuzz(ByteView input) {
    Metadata metadata;
    metadata.add_json(as_text(input));
    fit_center(metadata);
    if (const auto layers = mvt::read_layers(metadata)) mvt::write_layers(*layers, metadata);
    Metadata again;
    for (const auto& [name, value] : metadata.to_rows()) again.add_row(name, value);
    again.add_json(metadata.to_json());
}
