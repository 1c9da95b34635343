// The data and the schema of the draws, as the groups constant_data, observed_data and schema.
#pragma once

#include "arealis/store/run_store.hpp"
#include "store/hdf5.hpp"

namespace arealis {

void write_dataset(hdf5::File& file, const Dataset& data);
Dataset read_dataset(const hdf5::File& file);

void write_schema(hdf5::File& file, const DrawSchema& schema);
DrawSchema read_schema(const hdf5::File& file);

}  // namespace arealis
