// tilewright verify
#include "alg/common/resources.h"
#include "alg/verify/verify.h"
#include "apps/tilewright/commands.h"
#include "frmts/port/json.h"
#include "frmts/port/text.h"

namespace tilewright::app {
namespace {

const char* severity_of(const Finding& finding) {
    return finding.is_error ? "error" : "warning";
}

void print_json(const std::string& path, const Findings& findings) {
    Json list = Json::array();
    for (const Finding& finding : findings.listed()) {
        list.push_back({{"severity", severity_of(finding)},
                        {"rule", finding.rule},
                        {"tile", finding.tile ? Json(finding.tile->name()) : Json()},
                        {"message", to_utf8(finding.message)}});
    }
    const Json report{{"file", to_utf8(path)},
                      {"valid", findings.errors() == 0},
                      {"errors", findings.errors()},
                      {"warnings", findings.warnings()},
                      {"findings", list}};
    fmt::print("{}\n", report.dump(2, ' ', /*ensure_ascii=*/true));
}

void print_text(const std::string& path, const Findings& findings) {
    for (const Finding& finding : findings.listed()) {
        fmt::print("{} [{}] {}{}\n", severity_of(finding), finding.rule,
                   finding.tile ? "tile " + finding.tile->name() + ": " : "",
                   printable(finding.message));
    }
    const std::uint64_t unlisted =
        findings.errors() + findings.warnings() - findings.listed().size();
    if (unlisted > 0) fmt::print("... and {} more of the same\n", unlisted);
    fmt::print("{}: {} (errors: {}, warnings: {})\n", printable(path),
               findings.errors() == 0 ? "valid" : "NOT valid", findings.errors(),
               findings.warnings());
}

int run_verify(const Arguments& arguments, const Progress& progress) {
    if (arguments.operands().size() != 1) throw BadArguments("verify needs one file");
    const std::string& path = arguments.operands()[0];
    const Findings findings =
        verify::verify(path, arguments.has("--deep"), default_thread_count(), progress);
    progress(1);
    (arguments.has("--json") ? print_json : print_text)(path, findings);
    return findings.errors() == 0 ? 0 : 1;
}

constexpr auto verify_flags = std::to_array<Flag>({
    {"--deep", "", "Also decode each distinct tile, and check its geometry"},
    {"--json", "", "Print the findings as JSON"},
});

}  // namespace

const Command verify_command{
    "verify",
    "FILE",
    "Check an archive against its specification",
    R"(Each finding names its rule. Errors give the exit code 1, and warnings do not.
)",
    verify_flags,
    R"(
  tilewright verify map.pmtiles
  tilewright verify --deep --json https://example.org/map.mbtiles
)",
    run_verify};

}  // namespace tilewright::app
