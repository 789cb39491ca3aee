// Loads the real plugin into GDAL, for the tests and for every command that they run.
#include <gdal.h>
#include <gtest/gtest.h>

#include <cstdlib>
#include <string>

int main(int argc, char** argv) {
    setenv("GDAL_DRIVER_PATH", BUILD_FOLDER "/gdalplugins", 1);
    setenv("PATH", (BUILD_FOLDER "/bin:" + std::string(std::getenv("PATH"))).c_str(), 1);
    setenv("no_proxy", "127.0.0.1", 1);
    for (const char* name : {"TILEWRIGHT_ENABLE", "GDAL_NUM_THREADS", "CPL_TMPDIR"}) unsetenv(name);
    testing::InitGoogleTest(&argc, argv);
    GDALAllRegister();
    return RUN_ALL_TESTS();
}
