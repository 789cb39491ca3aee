#include "driver/vector/layer.h"

#include <cerrno>

#include "driver/common/guard.h"
#include "driver/vector/arrow/ogr2ogr.h"
#include "driver/vector/dataset.h"
#include "driver/vector/decode/geometry.h"
#include "driver/vector/merge.h"
#include "driver/vector/source_zooms.h"
#include "frmts/port/error.h"

namespace tilewright::driver {
namespace {

void add_field(OGRFeatureDefn& definition, const char* name, mvt::FieldType type) {
    constexpr std::array<std::pair<OGRFieldType, OGRFieldSubType>, 6> types{
        {{OFTInteger, OFSTBoolean},
         {OFTInteger, OFSTNone},
         {OFTInteger64, OFSTNone},
         {OFTReal, OFSTFloat32},
         {OFTReal, OFSTNone},
         {OFTString, OFSTNone}}};
    OGRFieldDefn field(name, types[static_cast<std::size_t>(type)].first);
    field.SetSubType(types[static_cast<std::size_t>(type)].second);
    definition.AddFieldDefn(&field);
}

}  // namespace

Layer::Layer(VectorDataset& dataset, const mvt::LayerInfo& info, const OGRSpatialReference& crs)
    : WritableLayer(info.name, &crs,
                    multi_type_of(info.geometry_type().value_or(mvt::GeometryType::Unknown))),
      dataset_(dataset),
      zooms_(info.zooms),
      remembered_(info.others.get(vector::remembered_layer_key)),
      merges_(dataset.archive().options().flag("MERGE_FEATURES")) {
    OGRFeatureDefn& definition = this->definition();
    add_field(definition, id_field_name, mvt::FieldType::Integer64);
    if (!info.description.empty()) {
        GDALMajorObject::SetMetadataItem("DESCRIPTION", info.description.c_str());
    }
    if (dataset.archive().options().flag("JSON_FIELD")) {
        add_field(definition, json_field_name, mvt::FieldType::String);
        return;
    }
    for (const mvt::FieldInfo& field : info.fields) {
        add_field(definition,
                  field.name == id_field_name ? displaced_field_name : field.name.c_str(),
                  field.type);
    }
}

std::optional<Box> Layer::filter_area() const {
    if (m_poFilterGeom == nullptr) return std::nullopt;
    const OGREnvelope& filter = m_sFilterEnvelope;
    // A hair wider, so that rounding loses nothing that just touches it.
    return Box{easting_to_world(filter.MinX), northing_to_world(filter.MaxY),
               easting_to_world(filter.MaxX), northing_to_world(filter.MinY)}
        .grown(1e-14);
}

int Layer::top_zoom() {
    if (!top_zoom_) top_zoom_ = dataset_.zoom_of(GetDescription(), zooms_);
    return *top_zoom_;
}

/// For when all of the layer's zoom has been read. The metadata may have been wrong about that.
void Layer::doubt_emptiness() {
    const OpenArchive& archive = dataset_.archive();
    const std::vector<int>& zooms = archive.survey().zooms;
    if (std::exchange(has_features_, true) || zooms.size() < 2 ||
        archive.options().has("ZOOM_LEVEL") ||
        dataset_.tiles(top_zoom()) != TileRange::whole(top_zoom()) ||
        dataset_.is_known_empty(GetDescription())) {
        return;
    }
    warn(
        "{}: layer {} has no features at zoom {}; if it has some at another, ZOOM_LEVEL reads them",
        archive.path(), GetDescription(), top_zoom());
}

int Layer::zoom() {
    const OpenArchive& archive = dataset_.archive();
    const std::optional<Box> area = filter_area();
    const std::vector<int>& zooms = archive.survey().zooms;
    if (!area || area->empty() || zooms.empty() || merges_ ||
        !archive.options().flag("ZOOM_LEVEL_AUTO")) {
        return top_zoom();
    }
    // The zoom at which the filter is about one tile, or the next finer that has the layer.
    double wanted = std::round(-std::log2(std::min(area->width(), area->height())));
    if (zooms_) wanted = std::clamp<double>(wanted, zooms_->min, zooms_->max);
    const auto found = std::lower_bound(zooms.begin(), zooms.end(), wanted);
    return std::min(found == zooms.end() ? zooms.back() : *found, top_zoom());
}

/// With `everything`, no field is ignored and no filter applied.
Wanted Layer::wanted(bool everything) {
    const OpenArchive& archive = dataset_.archive();
    OGRFeatureDefn& definition = this->definition();
    Wanted wanted;
    wanted.layer = GetDescription();
    wanted.definition = &definition;
    wanted.crs = GetSpatialRef();
    wanted.declared = archive.survey().metadata.compression;
    wanted.declared_format = archive.survey().metadata.format;
    wanted.clip = merges_ || archive.options().flag("CLIP");
    wanted.as_json = archive.options().flag("JSON_FIELD");
    // An attribute filter may need a field, or the geometry, that the caller does not.
    const bool all_fields = everything || m_poAttrQuery != nullptr;
    for (int i = 1; i < definition.GetFieldCount(); ++i) {
        const OGRFieldDefn& field = *definition.GetFieldDefn(i);
        if (!all_fields && field.IsIgnored() != FALSE) continue;
        wanted.fields.emplace(field.GetNameRef(), i);
        if (field.GetNameRef() == std::string_view(displaced_field_name)) {
            wanted.fields.emplace(id_field_name, i);
        }
    }
    wanted.geometry =
        all_fields || m_poFilterGeom != nullptr || definition.IsGeometryIgnored() == FALSE;
    if (!everything) wanted.area = filter_area();
    return wanted;
}

/// Nothing if no tile can have a feature that passes the spatial filter.
std::optional<TileRange> Layer::tiles_for(const Wanted& what) {
    const TileRange range = dataset_.tiles(zoom());
    if (!what.area) return range;
    if (what.area->empty()) return std::nullopt;
    // Unclipped features reach in from the next tile, and clipped ones may touch from there.
    const TileRange near =
        what.area->grown((what.clip ? 1e-5 : 1) / tiles_across(range.z)).tiles(range.z);
    if (!near.intersects(range)) return std::nullopt;
    return range.intersection(near);
}

void Layer::ResetReading() {
    stream_.reset();
    batches_.reset();
    failure_.reset();
    next_merged_ = 0;
}

const std::vector<OGRFeatureUniquePtr>& Layer::merged() {
    if (!merged_) {
        const OpenArchive& archive = dataset_.archive();
        FeatureStream stream(archive.reader(), dataset_.tiles(zoom()), wanted(true),
                             archive.resources().threads);
        merged_ = merge_pieces(stream, zoom());
        for (const OGRFeatureUniquePtr& feature : *merged_) {
            merged_by_fid_[feature->GetFID()] = feature.get();
        }
    }
    return *merged_;
}

OGRErr Layer::CreateField(FieldToCreate field, int approximate) {
    // A feature must not outlive a change to its definition. These are merged again when needed.
    merged_by_fid_.clear();
    merged_.reset();
    return WritableLayer::CreateField(field, approximate);
}

OGRFeatureUniquePtr Layer::next_unfiltered() {
    if (merges_) {
        return OGRFeatureUniquePtr(
            next_merged_ < merged().size() ? merged()[next_merged_++]->Clone() : nullptr);
    }
    if (!stream_) {
        const OpenArchive& archive = dataset_.archive();
        Wanted what = wanted(false);
        const std::optional<TileRange> range = tiles_for(what);
        if (!range) return nullptr;
        stream_ = std::make_unique<FeatureStream>(archive.reader(), *range, std::move(what),
                                                  archive.resources().threads);
    }
    return stream_->next();
}

OGRFeatureUniquePtr Layer::without_ignored(OGRFeatureUniquePtr feature) {
    OGRFeatureDefn& definition = this->definition();
    if (definition.IsGeometryIgnored() != FALSE) feature->SetGeometryDirectly(nullptr);
    for (int i = 0; i < definition.GetFieldCount(); ++i) {
        if (definition.GetFieldDefnUnsafe(i)->IsIgnored() != FALSE) feature->UnsetField(i);
    }
    return feature;
}

OGRFeature* Layer::GetNextFeature() {
    OGRFeatureUniquePtr found;
    const CPLErr result = guard(dataset_.GetDescription(), [&] {
        while (OGRFeatureUniquePtr feature = next_unfiltered()) {
            has_features_ = true;
            if (m_poFilterGeom != nullptr && FilterGeometry(feature->GetGeometryRef()) == FALSE) {
                continue;
            }
            if (m_poAttrQuery != nullptr && m_poAttrQuery->Evaluate(feature.get()) == FALSE) {
                continue;
            }
            found = without_ignored(std::move(feature));
            return;
        }
        if (m_poFilterGeom == nullptr) doubt_emptiness();
    });
    if (result != CE_None) failure_ = CPLGetLastErrorMsg();
    return found.release();
}

/// An attribute filter and merging both need whole features, so GDAL makes the batches from those.
bool Layer::fills_columns() const {
    return m_poAttrQuery == nullptr && !merges_ && BatchLayout::can_hold(definition());
}

bool Layer::GetArrowStream(ArrowArrayStream* out, CSLConstList options) {
    // ogr2ogr then copies features, and says nothing of it.
    if (is_from_ogr2ogr(options) &&
        !may_give_ogr2ogr_batches(definition(), dataset_.archive().for_update())) {
        *out = {};
        return false;
    }
    return OGRLayer::GetArrowStream(out, options);
}

void Layer::next_batch(ArrowArray& out) {
    const auto layout = [&] { return BatchLayout(definition(), m_aosArrowArrayStreamOptions); };
    if (!batches_) {
        Wanted what = wanted(false);
        const std::optional<TileRange> range = tiles_for(what);
        if (!range) return;
        SpatialFilter filter;
        if (m_poFilterGeom != nullptr) {
            if (m_bFilterIsEnvelope != FALSE) filter.rectangle = m_sFilterEnvelope;
            filter.passes = [this](OGRGeometry& shape) { return FilterGeometry(&shape) != FALSE; };
        }
        const OpenArchive& archive = dataset_.archive();
        batches_ =
            std::make_unique<BatchStream>(archive.reader(), *range, std::move(what),
                                          archive.resources().threads, layout(), std::move(filter));
    } else if (!BatchLayout::can_hold(definition()) || layout() != batches_->layout()) {
        throw UsageError(
            "the fields of layer {} were changed while its Arrow stream was being read",
            GetDescription());
    }
    if (batches_->next(out)) {
        has_features_ = true;
    } else if (m_poFilterGeom == nullptr) {
        doubt_emptiness();
    }
}

int Layer::GetNextArrowArray(ArrowArrayStream* stream, ArrowArray* out) {
    *out = {};
    // From GDAL 3.8 a stream starts where GetNextFeature() has got to.
    if (!batches_ && (stream_ || !fills_columns())) {
        if (const int error = OGRLayer::GetNextArrowArray(stream, out); error != 0) return error;
    } else if (!failure_ &&
               guard(dataset_.GetDescription(), [&] { next_batch(*out); }) != CE_None) {
        failure_ = CPLGetLastErrorMsg();
    }
    if (out->release != nullptr || !failure_) return 0;
    // A stream's reader sees only this code, and then asks for GDAL's last error.
    CPLErrorSetState(CE_Failure, CPLE_AppDefined, failure_->c_str());
    return EIO;
}

OGRFeature* Layer::GetFeature(GIntBig fid) {
    return guard<OGRFeature*>(dataset_.GetDescription(), nullptr, [&]() -> OGRFeature* {
        if (merges_) {
            merged();
            return merged_by_fid_.contains(fid)
                       ? without_ignored(OGRFeatureUniquePtr(merged_by_fid_[fid]->Clone()))
                             .release()
                       : nullptr;
        }
        const FeaturePlace place = FeaturePlace::of(fid, zoom());
        if (fid < 0 || !dataset_.tiles(zoom()).contains(TileRange::of(place.tile))) return nullptr;
        Wanted what = wanted(true);
        what.position = place.position;
        OGRFeatureUniquePtr feature = FeatureStream(dataset_.archive().reader(),
                                                    TileRange::of(place.tile), std::move(what), 1)
                                          .next();
        return feature ? without_ignored(std::move(feature)).release() : nullptr;
    });
}

GIntBig Layer::GetFeatureCount(int force) {
    return guard<GIntBig>(dataset_.GetDescription(), -1, [&]() -> GIntBig {
        const bool reads_all = m_poFilterGeom == nullptr || merges_;
        if (reads_all && !dataset_.may_count()) return -1;
        const bool is_filtered = m_poFilterGeom != nullptr || m_poAttrQuery != nullptr;
        if (!is_filtered && !merges_) {
            if (force == FALSE && !dataset_.has_counts(top_zoom())) return -1;
            const std::uint64_t count = dataset_.count(GetDescription(), top_zoom());
            if (count == 0) doubt_emptiness();
            return static_cast<GIntBig>(count);
        }
        if (force == FALSE) return -1;
        // Counting leaves the caller's place in the layer as it was.
        std::unique_ptr<FeatureStream> stream = std::move(stream_);
        std::unique_ptr<BatchStream> batches = std::move(batches_);
        std::optional<std::string> failure = std::move(failure_);
        const std::size_t next_merged = next_merged_;
        const GIntBig count = OGRLayer::GetFeatureCount(force);
        stream_ = std::move(stream);
        batches_ = std::move(batches);
        failure_ = std::move(failure);
        next_merged_ = next_merged;
        return count;
    });
}

/// Finding the top zoom reads tiles, so that domain is made only for a caller that lists them all,
/// as ogr2ogr does.
char** Layer::GetMetadataDomainList() {
    guard(dataset_.GetDescription(), [&] {
        const int top = top_zoom();
        for (const auto& [name, zoom] :
             {std::pair("MINZOOM", zooms_ ? std::min(zooms_->min, top) : 0), {"MAXZOOM", top}}) {
            GDALMajorObject::SetMetadataItem(name, std::to_string(zoom).c_str(),
                                             layer_zooms_domain);
        }
    });
    return OGRLayer::GetMetadataDomainList();
}

std::optional<OGREnvelope> Layer::extent() const {
    const Box& box = dataset_.extent();
    OGREnvelope envelope;
    envelope.Merge(world_to_easting(box.min_x), world_to_northing(box.max_y));
    envelope.Merge(world_to_easting(box.max_x), world_to_northing(box.min_y));
    return envelope;
}

bool Layer::has_capability(const char* capability) const {
    if (EQUAL(capability, OLCFastFeatureCount)) {
        return top_zoom_ && dataset_.has_counts(*top_zoom_) && m_poFilterGeom == nullptr &&
               m_poAttrQuery == nullptr && !merges_;
    }
    if (EQUAL(capability, OLCFastGetArrowStream)) {
        return fills_columns() && can_decline_ogr2ogr_batches;
    }
    if (EQUAL(capability, OLCFastSpatialFilter)) return !merges_;
    for (const char* name : {OLCStringsAsUTF8, OLCRandomRead, OLCFastGetExtent, OLCIgnoreFields}) {
        if (EQUAL(capability, name)) return true;
    }
    return dataset_.archive().for_update() && WritableLayer::has_capability(capability);
}

bool Layer::prepare_to_write() {
    return has_joined() ||
           guard(dataset_.GetDescription(), [&] {
               if (dataset_.archive().options().flag("JSON_FIELD")) {
                   throw UsageError(
                       "features cannot be added to a layer that was opened with JSON_FIELD");
               }
               CPLStringList zooms;
               if (zooms_) {
                   zooms.AddNameValue(
                       "MINZOOM",
                       std::to_string(std::min(zooms_->min, vector::highest_zoom)).c_str());
                   zooms.AddNameValue(
                       "MAXZOOM",
                       std::to_string(std::min(zooms_->max, vector::highest_zoom)).c_str());
               }
               OptionValues values = vector::remembered_layer_options(remembered_);
               values.fall_back_on({OptionKind::Layer, zooms.List()});
               join(dataset_.job(), values).follow_geometry_crs();
           }) == CE_None;
}

}  // namespace tilewright::driver
