// The `vector_layers` and `tilestats` of a copy.
#pragma once

#include "alg/copy/input.h"
#include "alg/copy/name_filter.h"
#include "frmts/mlt/text_fields.h"

namespace tilewright::copy {

/// Describes in `output` the layers of all inputs, as the filter leaves them.
void describe_layers(std::span<const Input> inputs, const NameFilter& filter, std::size_t threads,
                     Metadata& output);

/// Gives these fields the type String.
void declare_as_text(const mlt::TextFields& fields, Metadata& metadata);

}  // namespace tilewright::copy
