// The layers of a vector dataset, and the transactions that add to them, create or delete them.
#pragma once

#include <set>

#include "driver/vector/writable_layer.h"

namespace tilewright::driver {

class LayerSet {
  public:
    explicit LayerSet(GDALDataset& dataset) : dataset_(dataset) {}

    int size() const { return static_cast<int>(present_.size()); }

    /// Null if there is no such layer.
    WritableLayer* at(int position) const {
        return position < 0 || position >= size() ? nullptr : present_[position];
    }
    WritableLayer* add(std::unique_ptr<WritableLayer> layer);
    void remove(int position);

    /// The names of the layers that have been deleted.
    std::set<std::string> removed() const { return {removed_.begin(), removed_.end()}; }

    void reset_reading();

    /// Transactions may nest. Rolling one back leaves the fields that it created.
    void begin(VectorJob& job);
    void commit(VectorJob& job);
    void roll_back(VectorJob& job);

    /// ogr2ogr commits every so many features, but its run should count whole or not at all. It
    /// asks about transactions once before it starts, and that is when to call this. If all the
    /// changes then come from a run that fails, none is saved.
    void note_start_of_run(const VectorJob* job) const {
        is_one_run_ = removed_.empty() && (job == nullptr || !job->has_layers());
    }

  private:
    struct Savepoint {
        std::vector<WritableLayer*> present;
        std::size_t created;
        std::size_t removed;
    };

    GDALDataset& dataset_;
    std::vector<std::unique_ptr<WritableLayer>> all_;  ///< Callers may hold any of them.
    std::vector<WritableLayer*> present_;
    std::vector<std::string> removed_;
    std::vector<Savepoint> savepoints_;
    mutable bool is_one_run_ = true;
};

}  // namespace tilewright::driver
