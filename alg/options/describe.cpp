// The option table in words: for error messages, for GDAL and for the docs.
#include <fmt/core.h>

#include "alg/options/table.h"
#include "frmts/port/text.h"

namespace tilewright {
namespace {

std::string attribute(std::string_view name, std::string_view value) {
    return fmt::format(" {}=\"{}\"", name, escape_xml(value, true));
}

std::string as_xml(const OptionSpec& option) {
    constexpr std::array scopes{"raster,vector", "raster", "vector"};
    constexpr std::array types{"string", "boolean", "int", "float", "string-select"};
    // GDAL has no type for a number that may also be a word.
    const bool is_mixed = option.type != OptionType::Select && !option.choices.empty();
    std::string xml =
        "<Option" + attribute("name", option.name) +
        attribute("scope", scopes[static_cast<std::size_t>(option.scope)]) +
        attribute("type", is_mixed ? "string" : types[static_cast<std::size_t>(option.type)]) +
        attribute("description", option.description);
    if (!option.fallback.empty()) xml += attribute("default", option.fallback);
    if (option.range && !is_mixed) {
        xml += fmt::format(R"( min="{:.0f}" max="{:.0f}")", option.range->min, option.range->max);
    }
    if (option.type != OptionType::Select) return xml + "/>";
    xml += '>';
    for (const auto& [choice, value] : option.choices) {
        const auto other = std::ranges::find(synonyms(), choice, &Synonym::choice);
        xml +=
            fmt::format("<Value{}>{}</Value>",
                        other == synonyms().end() ? "" : attribute("alias", other->word), choice);
    }
    return xml + "</Option>";
}

/// GDAL looks only at the first option of a name, so the two rows of one are published as one.
std::string as_xml(const OptionSpec& for_rasters, const OptionSpec& for_vectors) {
    std::vector<Choice> choices(for_rasters.choices.begin(), for_rasters.choices.end());
    choices.insert(choices.end(), for_vectors.choices.begin(), for_vectors.choices.end());
    const std::string description =
        fmt::format("For rasters: {}. For vectors, by default {}: {}", for_rasters.description,
                    for_vectors.fallback, for_vectors.description);
    OptionSpec both = for_rasters;
    both.scope = OptionScope::Both;
    both.description = description;
    both.choices = choices;
    return as_xml(both);
}

}  // namespace

std::string OptionSpec::allowed() const {
    std::vector<std::string> parts;
    if (type == OptionType::Flag) parts = {"YES", "NO"};
    if (type == OptionType::Integer || type == OptionType::Number) {
        const char* noun = type == OptionType::Integer ? "a whole number" : "a number";
        parts.push_back(
            range ? fmt::format("{} from {:.0f} to {:.0f}", noun, range->min, range->max) : noun);
    }
    for (const Choice& choice : choices) parts.emplace_back(choice.name);
    if (parts.size() < 2) return join(parts, "");
    const std::string last = parts.back();
    parts.pop_back();
    return join(parts, ", ") + " or " + last;
}

std::string options_as_xml(OptionKind kind, Container container) {
    constexpr std::array roots{"OpenOptionList", "CreationOptionList", "LayerCreationOptionList"};
    std::string options;
    for (const OptionSpec& option : option_table()) {
        if (option.kind != kind || option.only.value_or(container) != container) continue;
        const std::vector<const OptionSpec*> rows = rows_named(kind, option.name);
        if (rows.size() == 1) {
            options += as_xml(option);
        } else if (rows[0] == &option) {
            options += as_xml(option, *rows[1]);
        }
    }
    return fmt::format("<{0}>{1}</{0}>", roots[static_cast<std::size_t>(kind)], options);
}

std::string options_as_markdown(OptionKind kind, OptionScope scope) {
    std::string table = "| Option | Values | Default | Meaning |\n| --- | --- | --- | --- |\n";
    for (const OptionSpec& option : option_table()) {
        if (option.kind != kind || option.scope != scope) continue;
        const std::string only =
            option.only ? fmt::format(" {} only.", container_name(*option.only)) : "";
        table += fmt::format("| `{}` | {} | {} | {}.{} |\n", option.name,
                             option.type == OptionType::Text ? "text" : option.allowed(),
                             option.fallback, option.description, only);
    }
    return table;
}

}  // namespace tilewright
