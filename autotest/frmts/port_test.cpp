#include "autotest/support/workspace.h"
#include "frmts/port/error.h"
#include "frmts/port/json.h"
#include "frmts/port/temp_file.h"
#include "frmts/port/text.h"

namespace tilewright::test {
namespace {

TEST(Text, BytesThatAreNotUtf8AreReadAsWindows1252) {
    EXPECT_EQ(to_utf8("caf\xE9 \x80 é"), "café € é");
    // An overlong slash, a surrogate, and a sequence that breaks off.
    for (const char* text : {"\xC0\xAF", "\xED\xA0\x80", "\xE2\x82"}) {
        EXPECT_FALSE(is_utf8(text));
        EXPECT_TRUE(is_utf8(to_utf8(text)));
    }
}

TEST(Text, FilesInUtf16AreDecodedWithOrWithoutAMark) {
    using namespace std::string_view_literals;
    EXPECT_EQ(trim(decode_text_file("\xFF\xFE{\0\xE9\0\x3D\xD8\x00\xDE"sv)), "{é😀");
    EXPECT_EQ(decode_text_file("\0{\0\xE9"sv), "{é");
}

TEST(Text, CodePointsSurviveARoundTrip) {
    const std::u32string codes = U"a\u00E9\u20AC\U0001F600";
    std::string text;
    for (const char32_t code : codes) append_code_point(text, code);
    EXPECT_EQ(text, "aé€😀");
    EXPECT_EQ(code_points(text), codes);
}

TEST(Text, ControlCharactersCannotReachATerminal) {
    EXPECT_EQ(printable("a\x1B[2Jb\xC2\x9B"), "a\\x1b[2Jb\\x9b");
}

TEST(Text, NumbersMustBeWhollyNumbers) {
    EXPECT_THAT(parse_numbers(" [1, -2.5,+3e1] "), ElementsAre(1, -2.5, 30));
    for (const char* text : {"1,x", "1,,2", "nan", "1 2", ""}) {
        EXPECT_THAT(parse_numbers(text), IsEmpty()) << text;
    }
}

TEST(Json, BracketsInStringsDoNotCountAsNesting) {
    EXPECT_EQ(parse_json("[\"" + std::string(500, '[') + "\\\"\"]").size(), 1);
}

using Staging = Workspace;

TEST_F(Staging, TheTargetIsUntouchedUntilTheCommit) {
    text_file("out", "old");
    for (const bool commit : {false, true}) {
        {
            StagedFile staged(path("out"), "");
            write_file(staged.path(), as_bytes("new"));
            EXPECT_EQ(as_text(contents_of(path("out"))), "old");
            if (commit) staged.commit([](const std::string& /*target*/) {});
        }
        EXPECT_EQ(as_text(contents_of(path("out"))), commit ? "new" : "old");
        EXPECT_THAT(files(), ElementsAre("out"));
    }
}

}  // namespace
}  // namespace tilewright::test
