#include "alg/features/attributes.h"

#include <fmt/core.h>
#include <ogr_feature.h>

#include <deque>

#include "frmts/port/json.h"
#include "frmts/port/text.h"

namespace tilewright::vector {
namespace {

Json list_of(const OGRField& field, const OGRFieldDefn& definition) {
    Json list = Json::array();
    // Every kind of list has its count in the same place.
    for (int i = 0; i < field.IntegerList.nCount; ++i) {
        switch (definition.GetType()) {
            case OFTIntegerList:
                list.push_back(definition.GetSubType() == OFSTBoolean
                                   ? Json(field.IntegerList.paList[i] != 0)
                                   : Json(field.IntegerList.paList[i]));
                break;
            case OFTInteger64List:
                list.push_back(field.Integer64List.paList[i]);
                break;
            case OFTRealList:
                list.push_back(field.RealList.paList[i]);
                break;
            default:
                list.push_back(to_utf8(field.StringList.paList[i]));
        }
    }
    return list;
}

struct ToJson {
    Json operator()(std::monostate /*nothing*/) const { return nullptr; }
    Json operator()(std::string_view text) const { return to_utf8(text); }

    /// As its shortest decimal, not that of the double it widens to.
    Json operator()(float number) const {
        return parse_number(fmt::format("{}", number)).value_or(number);
    }

    template <class T>
    Json operator()(T number) const {
        return number;
    }
};

}  // namespace

std::string iso_8601(const OGRField& field, OGRFieldType type) {
    const auto& date = field.Date;
    std::string text =
        type == OFTTime ? "" : fmt::format("{:04}-{:02}-{:02}", date.Year, date.Month, date.Day);
    if (type == OFTDate) return text;
    const long milliseconds = std::lround(date.Second * 1000);
    text += fmt::format("{}{:02}:{:02}:{:02}", type == OFTTime ? "" : "T", date.Hour, date.Minute,
                        milliseconds / 1000);
    if (milliseconds % 1000 != 0) text += fmt::format(".{:03}", milliseconds % 1000);
    // The flag is 0 for unknown, 1 for local time, and otherwise 100 plus quarter hours east.
    if (date.TZFlag <= 1) return text;
    const int minutes = (date.TZFlag - 100) * 15;
    return text + (minutes == 0 ? "Z"
                                : fmt::format("{}{:02}:{:02}", minutes < 0 ? '-' : '+',
                                              std::abs(minutes) / 60, std::abs(minutes) % 60));
}

mvt::FieldType tile_type_of(const OGRFieldDefn& field) {
    if (field.GetSubType() == OFSTBoolean && field.GetType() == OFTInteger) {
        return mvt::FieldType::Boolean;
    }
    if (field.GetType() == OFTInteger) return mvt::FieldType::Integer;
    if (field.GetType() == OFTInteger64) return mvt::FieldType::Integer64;
    if (field.GetType() == OFTReal) {
        return field.GetSubType() == OFSTFloat32 ? mvt::FieldType::Float32 : mvt::FieldType::Real;
    }
    return mvt::FieldType::String;
}

mvt::Value tile_value_of(const OGRFeature& feature, int field, const OGRFieldDefn& definition,
                         std::string& buffer) {
    const OGRField& raw = *feature.GetRawFieldRef(field);
    switch (definition.GetType()) {
        case OFTInteger:
            return definition.GetSubType() == OFSTBoolean ? mvt::Value(raw.Integer != 0)
                                                          : mvt::Value(std::int64_t{raw.Integer});
        case OFTInteger64:
            return static_cast<std::int64_t>(raw.Integer64);
        case OFTReal:
            return definition.GetSubType() == OFSTFloat32 ? mvt::Value(static_cast<float>(raw.Real))
                                                          : mvt::Value(raw.Real);
        case OFTString:
            if (const std::string_view text = raw.String; is_utf8(text)) return text;
            return buffer = to_utf8(raw.String);
        case OFTDate:
        case OFTTime:
        case OFTDateTime:
            return buffer = iso_8601(raw, definition.GetType());
        case OFTIntegerList:
        case OFTInteger64List:
        case OFTRealList:
        case OFTStringList:
            return buffer = to_text(list_of(raw, definition));
        default:
            return buffer = to_utf8(feature.GetFieldAsString(field));
    }
}

std::string attributes_as_json(const OGRFeature& feature) {
    std::deque<std::string> buffers;
    std::vector<std::pair<std::string_view, mvt::Value>> values;
    for (int field = 0; field < feature.GetFieldCount(); ++field) {
        if (!feature.IsFieldSetAndNotNull(field)) continue;
        const OGRFieldDefn& definition = *feature.GetFieldDefnRef(field);
        values.emplace_back(definition.GetNameRef(),
                            tile_value_of(feature, field, definition, buffers.emplace_back()));
    }
    return values_as_json(values);
}

std::string value_as_text(const mvt::Value& value) {
    const auto* text = std::get_if<std::string_view>(&value);
    return text != nullptr ? to_utf8(*text) : to_text(std::visit(ToJson{}, value));
}

std::string values_as_json(std::span<const std::pair<std::string_view, mvt::Value>> values) {
    std::vector<std::string> members;
    for (const auto& [name, value] : values) {
        members.push_back(to_text(Json(to_utf8(name))) + ":" +
                          to_text(std::visit(ToJson{}, value)));
    }
    return "{" + join(members, ",") + "}";
}

}  // namespace tilewright::vector
