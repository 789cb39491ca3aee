// Reading a layer's Arrow stream as a consumer would, and comparing it with GDAL's generic one.
#pragma once

#include <ogr_recordbatch.h>
#include <ogrsf_frmts.h>

#include <string>
#include <vector>

#include "frmts/port/gdal_versions.h"

namespace tilewright::test {

/// Passes on another layer's features, and so has GDAL's generic Arrow stream.
class FeatureByFeature final : public LayerBase {
  public:
    explicit FeatureByFeature(OGRLayer& source) : source_(source) {}
    void ResetReading() override { source_.ResetReading(); }
    OGRFeature* GetNextFeature() override { return source_.GetNextFeature(); }

  protected:
    OGRFeatureDefn& definition() const override { return *source_.GetLayerDefn(); }
    bool has_capability(const char* /*capability*/) const override { return false; }

  private:
    OGRLayer& source_;
};

/// The value's bytes, after an equals sign.
std::string arrow_cell(const ArrowArray& column, char format, std::int64_t row);

/// All that a consumer of a stream can see.
struct ArrowTable {
    std::vector<std::string> schema;
    std::vector<std::int64_t> lengths;
    std::vector<std::vector<std::string>> rows;
    std::string errors;
    std::string warnings;
    int code = 0;
    std::string last_error;

    void add(const ArrowSchema& fields, const ArrowArray& batch);
};

class OpenStream {
  public:
    explicit OpenStream(OGRLayer& layer, const std::string& options = "");
    ~OpenStream();
    OpenStream(const OpenStream&) = delete;
    OpenStream& operator=(const OpenStream&) = delete;

    /// The caller releases it.
    ArrowArray take();

    /// Adds the next batch to the table.
    bool read();
    const ArrowTable& read_all();

    ArrowTable table;

  private:
    ArrowArrayStream stream_{};
    ArrowSchema schema_{};
};

ArrowTable arrow_table(OGRLayer& layer, const std::string& options = "");

/// Compares the layer's own stream with the one that GDAL makes from its features, and returns it.
ArrowTable expect_as_generic(OGRLayer& layer, const std::string& options = "");

}  // namespace tilewright::test
