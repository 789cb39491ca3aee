// Every option, declared once. Parsing, the XML of `--format` and the docs all come from here.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "alg/options/choices.h"

namespace tilewright {

enum class OptionKind : std::uint8_t { Open, Create, Layer };
enum class OptionScope : std::uint8_t { Both, Raster, Vector };
enum class OptionType : std::uint8_t { Text, Flag, Integer, Number, Select };

struct OptionSpec {
    struct Range {
        double min;
        double max;
    };

    OptionKind kind;
    OptionScope scope;
    std::string_view name;
    OptionType type;
    std::string_view description;
    std::string_view fallback = {};  ///< The default, if it is a plain value.
    std::optional<Range> range = {};
    std::span<const Choice> choices = {};  ///< For a Select, or words such as AUTO for a number.
    std::optional<Container> only = {};

    bool is_zoom() const { return name == "MINZOOM" || name == "MAXZOOM" || name == "ZOOM_LEVEL"; }

    /// What is allowed, in words. Empty for free text.
    std::string allowed() const;
};

/// A name may have a row for rasters and another for vectors, if no value is allowed in both.
std::span<const OptionSpec> option_table();

/// In any case of letters.
std::vector<const OptionSpec*> rows_named(OptionKind kind, std::string_view name);

/// Whether a creation option leaves the content of every tile as it is, once that is uncompressed.
bool changes_no_tile(std::string_view name);

/// Whether a creation option can be honoured without making new pixels or features. TILE_FORMAT can
/// for vector tiles, and vector_format() refuses its other values.
bool is_copy_option(std::string_view name);

/// Whether scripts for GDAL's own drivers may give this option, for these formats or for COG. The
/// built-in drivers carry on past a value that is not valid.
bool is_built_in_option(const OptionSpec& option);

/// Another way in which people write a choice.
struct Synonym {
    std::string_view word;
    std::string_view choice;
};
std::span<const Synonym> synonyms();

/// The list that a driver publishes.
std::string options_as_xml(OptionKind kind, Container container);

/// A table for the docs.
std::string options_as_markdown(OptionKind kind, OptionScope scope);

}  // namespace tilewright
