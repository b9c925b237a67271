//! Fuzz targets for every decoder and file reader.
