#include "frmts/mbtiles/layouts.h"

#include <algorithm>
#include <cctype>

#include "frmts/port/text.h"

namespace tilewright::mbtiles {
namespace {

/// Words and single signs, in lower case. The quotes round names are dropped.
std::vector<std::string> tokens_of(std::string_view sql) {
    std::vector<std::string> tokens;
    bool in_word = false;
    for (const char c : lower_case(sql)) {
        const bool is_letter = std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_';
        if (is_letter && in_word) {
            tokens.back() += c;
        } else if (std::string_view(" \t\r\n\"`[];").find(c) == std::string_view::npos) {
            tokens.emplace_back(1, c);
        }
        in_word = is_letter;
    }
    return tokens;
}

/// Recognises the plain view of a layout, in the ways that tools spell it. Anything more, such as a
/// filter or a computed column, makes it another view.
class ViewParser {
  public:
    ViewParser(const Layout& layout, bool by_zoom, std::string_view sql)
        : layout_(layout), by_zoom_(by_zoom), tokens_(tokens_of(sql)) {}

    bool is_plain_select() {
        return take_select() && take(layout_.places) && at_ == tokens_.size();
    }

    bool is_plain_join() {
        if (!take_select()) return false;
        const bool places_first = take(layout_.places);
        if (!places_first && !take(layout_.images)) return false;
        // With the places on the left, an outer join adds only rows that have no bytes.
        if (!take("inner") && places_first && take("left")) take("outer");
        if (!(take("join") || take(",")) || !take(places_first ? layout_.images : layout_.places)) {
            return false;
        }
        return take_condition() && at_ == tokens_.size();
    }

  private:
    bool take(std::string_view token) {
        if (at_ >= tokens_.size() || tokens_[at_] != token) return false;
        ++at_;
        return true;
    }

    bool take_select() {
        // SQLite stores every view as "CREATE VIEW name ...".
        at_ = 3;
        return take("as") && take("select") && take_columns() && take("from");
    }

    bool take_column(std::string_view table, std::string_view column) {
        const std::size_t start = at_;
        if (take(table) && take(".") && take(column)) return true;
        at_ = start;
        return false;
    }

    /// The four columns under their own names, in any order, and any others that are plain too.
    bool take_columns() {
        do {
            const bool is_qualified = at_ + 2 < tokens_.size() && tokens_[at_ + 1] == ".";
            const std::string table = is_qualified ? tokens_[at_] : "";
            at_ += is_qualified ? 2 : 0;
            if (at_ >= tokens_.size()) return false;
            const std::string column = tokens_[at_++];
            const bool is_known = column == "tile_data" || column == "tile_column" ||
                                  column == "tile_row" || column == "zoom_level";
            const char* home = column == "tile_data" ? layout_.images : layout_.places;
            if (is_known && is_qualified && table != home) return false;
            if (take("as") && !take(column)) return false;
        } while (take(","));
        return true;
    }

    bool take_equality(std::string_view column) {
        const std::size_t start = at_;
        for (const auto& [left, right] : {std::pair(layout_.places, layout_.images),
                                          std::pair(layout_.images, layout_.places)}) {
            if (take_column(left, column) && take("=") && take_column(right, column)) return true;
            at_ = start;
        }
        return false;
    }

    bool take_condition() {
        const bool lists_columns = take("using");
        if (!lists_columns && !take("on") && !take("where")) return false;
        const bool is_bracketed = take("(");
        bool has_key = false;
        bool has_zoom = false;
        do {
            const auto joins = [&](std::string_view column) {
                return lists_columns ? take(column) : take_equality(column);
            };
            const bool is_key = joins(layout_.key);
            if (!is_key && !joins("zoom_level")) return false;
            (is_key ? has_key : has_zoom) = true;
        } while (take(lists_columns ? "," : "and"));
        return has_key && has_zoom == by_zoom_ && (!is_bracketed || take(")"));
    }

    const Layout& layout_;
    bool by_zoom_;
    std::vector<std::string> tokens_;
    std::size_t at_ = 0;
};

/// Empty if `tiles` is no view.
std::string sql_of_view(Database& database) {
    Statement view = database.prepare(
        "SELECT sql FROM sqlite_master WHERE type = 'view' AND lower(name) = 'tiles'");
    return view.step() ? std::string(view.text(0)) : "";
}

}  // namespace

bool is_flat_with_hash(Database& database) {
    const Layout layout{hashed_table, hashed_table, ""};
    return database.kind_of(hashed_table) == "table" &&
           database.has_column(hashed_table, "tile_hash") &&
           ViewParser(layout, false, sql_of_view(database)).is_plain_select();
}

const Layout* find_layout(Database& database) {
    const std::string view = sql_of_view(database);
    if (view.empty()) return nullptr;
    for (const Layout& layout : layouts) {
        if (database.kind_of(layout.places) == "table" &&
            database.kind_of(layout.images) == "table" &&
            ViewParser(layout, has_images_by_zoom(database, layout), view).is_plain_join()) {
            return &layout;
        }
    }
    return nullptr;
}

}  // namespace tilewright::mbtiles
