#include "alg/options/table.h"
#include "autotest/support/workspace.h"

namespace tilewright::test {
namespace {

/// Set TILEWRIGHT_UPDATE_DOCS=YES to write the page's tables anew.
TEST(Options, TheDocsHaveTheTables) {
    const std::string path = SOURCE_FOLDER "/docs/options.md";
    const std::string page(as_text(contents_of(path)));
    std::string expected = page.substr(0, page.find("\n## "));
    const std::array<std::tuple<const char*, OptionKind, OptionScope>, 7> sections{{
        {"Creating any tileset", OptionKind::Create, OptionScope::Both},
        {"Creating a raster tileset", OptionKind::Create, OptionScope::Raster},
        {"Creating a vector tileset", OptionKind::Create, OptionScope::Vector},
        {"Creating a layer", OptionKind::Layer, OptionScope::Vector},
        {"Opening any tileset", OptionKind::Open, OptionScope::Both},
        {"Opening a raster tileset", OptionKind::Open, OptionScope::Raster},
        {"Opening a vector tileset", OptionKind::Open, OptionScope::Vector},
    }};
    for (const auto& [title, kind, scope] : sections) {
        expected += fmt::format("\n## {}\n\n{}", title, options_as_markdown(kind, scope));
    }
    if (CPLTestBool(CPLGetConfigOption("TILEWRIGHT_UPDATE_DOCS", "NO"))) {
        write_file(path, as_bytes(expected));
    }
    EXPECT_EQ(as_text(contents_of(path)), expected);
}

}  // namespace
}  // namespace tilewright::test
