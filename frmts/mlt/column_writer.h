// Writing the id column and the attribute columns of a layer (MLT, Property Columns).
#pragma once

#include "frmts/mlt/string_writer.h"

namespace tilewright::mlt {

/// The values that some features of a layer have, in the order of the features.
template <class Value>
struct SparseColumn {
    std::vector<std::uint32_t> features;
    std::vector<Value> values;

    void clear() {
        features.clear();
        values.clear();
    }

    /// Of two values for one feature, the later stays.
    void set(std::uint32_t feature, const Value& value) {
        if (!features.empty() && features.back() == feature) {
            values.back() = value;
        } else {
            features.push_back(feature);
            values.push_back(value);
        }
    }
};

/// The two sections of a layer, which both list its columns.
struct LayerSections {
    ByteBuffer metadata;
    ByteBuffer data;
    std::size_t columns = 0;

    void clear();

    /// Appends the body of the layer.
    void write(ByteBuffer& out, std::string_view name, std::uint32_t extent) const;
};

/// Keeps its memory from column to column. A column must have a value, and none may be monostate.
class ColumnWriter {
  public:
    void write_ids(LayerSections& out, const SparseColumn<std::uint64_t>& ids,
                   std::size_t features);

    /// Takes the narrowest type that holds every value exactly. If only text does, or with
    /// `as_text`, the values that are not text are turned into it, and then it returns true.
    bool write_attribute(LayerSections& out, std::string_view name,
                         const SparseColumn<mvt::Value>& column, std::size_t features,
                         bool as_text = false);

  private:
    void write_booleans(ByteBuffer& out, std::span<const mvt::Value> values);
    template <class Word>
    void write_integers(ByteBuffer& out, std::span<const mvt::Value> values, Sign sign,
                        std::vector<Word>& words);
    template <class Real>
    void write_reals(ByteBuffer& out, std::span<const mvt::Value> values);

    StreamWriter streams_;
    std::vector<std::uint32_t> words_;
    std::vector<std::uint64_t> long_words_;
    ByteBuffer payload_;
    StringWriter strings_;
};

}  // namespace tilewright::mlt
