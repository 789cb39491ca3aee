// OGR's field values as a vector tile holds them.
#pragma once

#include <ogr_core.h>

#include <string>

#include "frmts/mvt/layer_info.h"

class OGRFeature;
class OGRFieldDefn;

namespace tilewright::vector {

/// `type` is that of a date, a time or both.
std::string iso_8601(const OGRField& field, OGRFieldType type);

mvt::FieldType tile_type_of(const OGRFieldDefn& field);

/// The value of a field that is set and not null. Lists become JSON, dates ISO 8601, and binary
/// data hexadecimal; text is always valid UTF-8. The result may point into `feature` or `buffer`.
mvt::Value tile_value_of(const OGRFeature& feature, int field, const OGRFieldDefn& definition,
                         std::string& buffer);

/// All of a feature's fields as one object.
std::string attributes_as_json(const OGRFeature& feature);

/// A tile's value as the text of a String field.
std::string value_as_text(const mvt::Value& value);

/// Names and values as one object.
std::string values_as_json(std::span<const std::pair<std::string_view, mvt::Value>> values);

}  // namespace tilewright::vector
