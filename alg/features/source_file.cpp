#include "alg/features/source_file.h"

#include <ogrsf_frmts.h>

#include "alg/features/flattener.h"
#include "alg/geometry/project.h"
#include "alg/geometry/repair.h"
#include "frmts/port/error.h"

namespace tilewright::vector {

void read_shapes(const std::string& path,
                 const std::function<void(OGRFeature&, GeometryType, const Shape&)>& visit) {
    const QuietErrors quiet(QuietErrors::Warnings::PassOn);
    const GDALDatasetUniquePtr source(
        GDALDataset::Open(path.c_str(), GDAL_OF_VECTOR | GDAL_OF_VERBOSE_ERROR));
    if (!source) throw IoError("cannot open {}: {}", path, quiet.failure());
    Flattener flattener;
    RingRepair repair;
    for (OGRLayer* layer : source->GetLayers()) {
        ShapeProjector projector(Projection(
            layer->GetSpatialRef() != nullptr ? *layer->GetSpatialRef() : longitude_latitude()));
        for (const OGRFeatureUniquePtr& feature : *layer) {
            if (feature->GetGeometryRef() == nullptr) continue;
            for (SourceShape shape : flattener.flatten(*feature->GetGeometryRef())) {
                if (shape.paths.empty()) continue;
                if (!projector.project(shape)) {
                    throw UsageError(
                        "{}: feature {} is not on the Earth; is its coordinate system right?", path,
                        feature->GetFID());
                }
                if (shape.type == GeometryType::Polygon) repair.repair(shape);
                Box box = box_of(shape.paths.points);
                wrap_around(shape.paths, shape.type, box);
                visit(*feature, shape.type, shape.paths);
            }
        }
    }
    if (!quiet.failure().empty()) throw IoError("cannot read {}: {}", path, quiet.failure());
}

}  // namespace tilewright::vector
