// ACCUMULATE: the attributes of a feature that stands for several.
#pragma once

#include "alg/options/layer_options.h"
#include "frmts/port/bytes.h"

namespace tilewright::vector {

struct Accumulation {
    std::size_t key;
    Aggregate how;
};

/// Running totals for numbered groups of features. Attributes are as in mvt::EncodedFeature.
class Accumulator {
  public:
    /// `rules` must outlive it.
    explicit Accumulator(std::span<const Accumulation> rules) : rules_(rules) {}

    /// Values that are missing, or are not numbers, do not count.
    void add(std::size_t group, ByteView attributes);

    /// `attributes`, with the group's results in place of its own values. Valid until the next
    /// call.
    ByteView results(std::size_t group, ByteView attributes);

    /// `attributes` without the accumulated ones. Valid until the next call.
    ByteView others(ByteView attributes);

  private:
    struct Total {
        double number = 0;
        std::int64_t whole = 0;  ///< The same exactly, while is_whole.
        std::uint64_t count = 0;
        bool is_whole = true;

        void add(Aggregate how, double value, std::optional<std::int64_t> exact);
    };

    std::span<const Accumulation> rules_;
    std::vector<Total> totals_;  ///< By group, then by rule.
    Bytes out_;
};

/// Appends those attributes whose keys `keeps` accepts.
template <class Keeps>
void filter_attributes(ByteView attributes, const Keeps& keeps, Bytes& out) {
    for (RecordReader in(attributes); !in.done();) {
        const std::uint8_t* const start = in.position();
        const std::uint64_t key = in.varint();
        in.sized();
        if (keeps(key)) append(out, {start, in.position()});
    }
}

/// The value under a key, if it is a number.
struct NumericValue {
    double number;
    std::optional<std::int64_t> whole;
};
std::optional<NumericValue> numeric_attribute(ByteView attributes, std::size_t key);

}  // namespace tilewright::vector
