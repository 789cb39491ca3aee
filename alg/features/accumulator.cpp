#include "alg/features/accumulator.h"

#include <cmath>

#include "frmts/mvt/value.h"

namespace tilewright::vector {

std::optional<NumericValue> numeric_attribute(ByteView attributes, std::size_t key) {
    for (RecordReader in(attributes); !in.done();) {
        const bool is_wanted = in.varint() == key;
        const ByteView message = in.sized();
        if (!is_wanted) continue;
        return std::visit(
            []<class T>(T value) -> std::optional<NumericValue> {
                if constexpr (std::is_same_v<T, std::int64_t>) {
                    return NumericValue{static_cast<double>(value), value};
                } else if constexpr (std::is_arithmetic_v<T>) {
                    const auto number = static_cast<double>(value);
                    if (!std::isnan(number)) return NumericValue{number, std::nullopt};
                }
                return std::nullopt;
            },
            mvt::decode_value(message));
    }
    return std::nullopt;
}

void Accumulator::Total::add(Aggregate how, double value, std::optional<std::int64_t> exact) {
    const bool is_extreme = how == Aggregate::Min || how == Aggregate::Max;
    if (count++ == 0 || (is_extreme && (how == Aggregate::Min ? value < number : value > number))) {
        *this = {value, exact.value_or(0), count, exact.has_value()};
    } else if (!is_extreme) {
        number += value;
        // Past this, the sum of integers could overflow.
        is_whole = is_whole && exact && std::abs(number) < 0x1.fp62;
        if (is_whole) whole += *exact;
    }
}

void Accumulator::add(std::size_t group, ByteView attributes) {
    totals_.resize(std::max(totals_.size(), (group + 1) * rules_.size()));
    for (std::size_t i = 0; i < rules_.size(); ++i) {
        std::optional<NumericValue> value = numeric_attribute(attributes, rules_[i].key);
        if (!value && rules_[i].how == Aggregate::Count) value = {1, 1};
        if (value) {
            totals_[group * rules_.size() + i].add(rules_[i].how, value->number, value->whole);
        }
    }
}

ByteView Accumulator::others(ByteView attributes) {
    out_.clear();
    filter_attributes(
        attributes,
        [&](std::size_t key) { return std::ranges::count(rules_, key, &Accumulation::key) == 0; },
        out_);
    return out_;
}

ByteView Accumulator::results(std::size_t group, ByteView attributes) {
    others(attributes);
    for (std::size_t i = 0; i < rules_.size(); ++i) {
        const Total& total = totals_[group * rules_.size() + i];
        if (total.count == 0) continue;
        append_varint(out_, rules_[i].key);
        if (rules_[i].how == Aggregate::Mean) {
            mvt::append_value(out_, total.number / static_cast<double>(total.count));
        } else {
            mvt::append_value(out_,
                              total.is_whole ? mvt::Value(total.whole) : mvt::Value(total.number));
        }
    }
    return out_;
}

}  // namespace tilewright::vector
