{% set version = "0.1.0" %}

package:
  name: tilewright
  version: {{ version }}

source:
  path: ../..

build:
  number: 0
  script:
    - cmake -S . -B build-conda -G Ninja $CMAKE_ARGS -DBUILD_TESTING=OFF -DCMAKE_INSTALL_PREFIX="$PREFIX" -DTILEWRIGHT_PYTHON_DIR="$SP_DIR"  # [unix]
    - cmake -S . -B build-conda -G Ninja %CMAKE_ARGS% -DBUILD_TESTING=OFF -DCMAKE_INSTALL_PREFIX="%LIBRARY_PREFIX%" -DTILEWRIGHT_PLUGIN_DIR=lib/gdalplugins -DTILEWRIGHT_PYTHON_DIR="%SP_DIR%"  # [win]
    - cmake --build build-conda --target install

requirements:
  build:
    - {{ compiler('cxx') }}
    - {{ stdlib('c') }}
    - cmake
    - ninja
    - pkg-config
  host:
    - libgdal-core
    - libsqlite
    - fmt
    - libdeflate
    - zstd
    - brotli
    - libjpeg-turbo
    - libspng
    - libwebp-base
    - libavif
    - libhwy
    - protozero
    - xxhash
    - libmd
    - nlohmann_json
    - cpp-httplib
    - zlib
    - python
  run:
    # A plugin works only with the minor version of GDAL that it was built for.
    - {{ pin_compatible('libgdal-core', max_pin='x.x') }}
    - python

test:
  requires:
    - gdal
  source_files:
    - packaging/smoke_test.py
  commands:
    - python packaging/smoke_test.py

about:
  license: MIT
  license_file: LICENSE
  summary: Fast MBTiles and PMTiles drivers for GDAL
