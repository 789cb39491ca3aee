#include "driver/vector/layer_set.h"

#include "frmts/port/error.h"

namespace tilewright::driver {
namespace {

/// What it says just before it rolls back, when its source has failed or the user has cancelled.
bool has_ogr2ogr_given_up() {
    return CPLGetLastErrorType() == CE_Failure &&
           STARTS_WITH(CPLGetLastErrorMsg(), "Terminating translation prematurely");
}

}  // namespace

WritableLayer* LayerSet::add(std::unique_ptr<WritableLayer> layer) {
    layer->belong_to(dataset_);
    return present_.emplace_back(all_.emplace_back(std::move(layer)).get());
}

void LayerSet::remove(int position) {
    present_[position]->ResetReading();
    removed_.emplace_back(present_[position]->GetDescription());
    present_.erase(present_.begin() + position);
}

void LayerSet::reset_reading() {
    for (const std::unique_ptr<WritableLayer>& layer : all_) layer->ResetReading();
}

void LayerSet::begin(VectorJob& job) {
    job.begin();
    savepoints_.push_back({present_, all_.size(), removed_.size()});
}

void LayerSet::commit(VectorJob& job) {
    if (savepoints_.empty()) return;
    savepoints_.pop_back();
    job.commit();
}

void LayerSet::roll_back(VectorJob& job) {
    if (is_one_run_ && has_ogr2ogr_given_up()) job.abandon();
    if (savepoints_.empty()) throw UsageError("there is no transaction to roll back");
    Savepoint savepoint = std::move(savepoints_.back());
    savepoints_.pop_back();
    job.roll_back();
    for (const std::unique_ptr<WritableLayer>& layer : std::span(all_).subspan(savepoint.created)) {
        if (layer->has_joined()) layer->leave();
    }
    present_ = std::move(savepoint.present);
    removed_.resize(savepoint.removed);
}

}  // namespace tilewright::driver
