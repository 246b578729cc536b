// The one file that includes VTK's headers for results.
#include "vtk_file.hpp"

#include <fmt/core.h>
#include <vtkCallbackCommand.h>
#include <vtkCellData.h>
#include <vtkDoubleArray.h>
#include <vtkIdTypeArray.h>
#include <vtkLogger.h>
#include <vtkOutputWindow.h>
#include <vtkTypeInt32Array.h>
#include <vtkTypeInt64Array.h>
#include <vtkUnsignedCharArray.h>
#include <vtkUnstructuredGrid.h>
#include <vtkXMLPUnstructuredGridReader.h>
#include <vtkXMLUnstructuredGridReader.h>
#include <vtkXMLUnstructuredGridWriter.h>

#include <algorithm>
#include <cerrno>
#include <fstream>

#include "facet/mesh/detail/staged_file.hpp"
#include "facet/mesh/detail/stored_cells.hpp"
#include "facet/mesh/error.hpp"
#include "geometry.hpp"

namespace facet {
namespace {

/// A VTK array over our own memory, which it only reads.
template <std::derived_from<vtkDataArray> Array, Scalar T>
vtkSmartPointer<Array> borrow(const T* values, std::size_t rows, int components = 1, const std::string& name = {}) {
  using Value = typename Array::ValueType;
  static_assert(sizeof(Value) == sizeof(T));
  auto array = vtkSmartPointer<Array>::New();
  array->SetNumberOfComponents(components);
  if (rows > 0) array->SetArray(reinterpret_cast<Value*>(const_cast<T*>(values)), vtkIdType(rows) * components, 1);
  if (!name.empty()) array->SetName(xml_escaped(name).c_str());  // VTK 9.1 writes a name as it is.
  return array;
}

/// VTK does not check the write that closing a file makes.
bool ends_properly(const std::filesystem::path& path) {
  const std::string ending = "</VTKFile>\n";
  std::string found(ending.size(), ' ');
  std::ifstream file(path, std::ios::binary);
  file.seekg(-std::ssize(ending), std::ios::end).read(found.data(), std::ssize(found));
  return found == ending;
}

vtkSmartPointer<vtkUnstructuredGrid> read_grid(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw InputError(path.string(), fmt::format("cannot be read: {}", std::strerror(errno)));
  std::string start(4096, ' ');
  file.read(start.data(), std::ssize(start));

  vtkSmartPointer<vtkXMLReader> reader;
  if (start.find("PUnstructuredGrid") != std::string::npos) {
    reader = vtkSmartPointer<vtkXMLPUnstructuredGridReader>::New();
  } else {
    reader = vtkSmartPointer<vtkXMLUnstructuredGridReader>::New();
  }
  bool failed = false;
  const vtkNew<vtkCallbackCommand> on_error;
  on_error->SetClientData(&failed);
  on_error->SetCallback([](vtkObject*, unsigned long, void* flag, void*) { *static_cast<bool*>(flag) = true; });
  reader->AddObserver(vtkCommand::ErrorEvent, on_error);
  vtkObject::GlobalWarningDisplayOn();  // Otherwise no error is reported, even to an observer.
  vtkOutputWindow::GetInstance()->SetDisplayModeToNever();
  vtkLogger::SetStderrVerbosity(vtkLogger::VERBOSITY_OFF);
  const auto observer = vtkOutputWindow::GetInstance()->AddObserver(vtkCommand::ErrorEvent, on_error);
  reader->SetFileName(path.c_str());
  reader->Update();
  vtkOutputWindow::GetInstance()->RemoveObserver(observer);
  vtkUnstructuredGrid* grid = vtkUnstructuredGrid::SafeDownCast(reader->GetOutputAsDataSet());
  if (failed || grid == nullptr || grid->GetNumberOfCells() == 0) {
    throw InputError(path.string(), "is not a whole .vtu or .pvtu file with cells, or lacks one of its pieces");
  }
  return grid;
}

StoredCells measure_cells(vtkUnstructuredGrid& grid, const std::filesystem::path& path) {
  std::vector<Point> points(grid.GetNumberOfPoints()), centres(grid.GetNumberOfCells());
  for (vtkIdType i = 0; i < std::ssize(points); ++i) grid.GetPoint(i, points[i].begin());
  std::vector<Bounds> bounds(centres.size());
  const vtkNew<vtkIdList> ids;
  Adjacency one{{0, 0}, {}};
  std::vector<Index>& row = one.items;
  for (vtkIdType cell = 0; cell < std::ssize(centres); ++cell) {
    grid.GetFaceStream(cell, ids);  // For other cells than polyhedra, their corners.
    row.assign(ids->begin(), ids->end());
    one.offsets[1] = static_cast<Index>(row.size());
    const auto type = std::ranges::find(vtk_types, grid.GetCellType(cell));
    if (type == vtk_types.end()) {
      throw InputError(path.string(),
                       fmt::format("cell {} has VTK's type {}, which no result has", cell, grid.GetCellType(cell)));
    }
    const auto shape = static_cast<Shape>(type - vtk_types.begin());
    check_rows(path.string(), traits(shape).dimension, {&shape, 1}, one, std::ssize(points), cell);
    centres[cell] = shape == Shape::line           ? mean_point(row, points)
                    : traits(shape).dimension == 2 ? measure_face(row, points).centre
                                                   : measure_cell(shape, row, points).centre;
    for_each_corner(shape, Corners(row), [&](Index corner) { bounds[cell].include(points[corner]); });
  }
  return {{1, {}, std::move(centres), {}}, std::move(bounds)};
}

}  // namespace

std::string xml_escaped(const std::string& text) {
  std::string result;
  for (const char c : text) {
    if (c == '&' || c == '<' || c == '>' || c == '"' || c == '\t' || c == '\n') {
      result += fmt::format("&#{};", int{c});
    } else {
      result += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
    }
  }
  return result;
}

void check_lengths(std::span<const NamedArray> arrays, Index rows) {
  for (const NamedArray& array : arrays) {
    if (array.components >= 1 && array.values.size() >= std::size_t(rows) * array.components) continue;
    throw std::invalid_argument(fmt::format("the array \"{}\" has fewer than {} rows", array.name, rows));
  }
}

void write_vtu(const std::filesystem::path& path, const VtkGrid& grid) {
  const std::size_t count = grid.types.size();
  const vtkNew<vtkPoints> points;
  points->SetData(borrow<vtkDoubleArray>(reinterpret_cast<const double*>(grid.points.data()), grid.points.size(), 3));
  const vtkNew<vtkCellArray> cells;
  cells->SetData(borrow<vtkTypeInt32Array>(grid.offsets.data(), count + 1),
                 borrow<vtkTypeInt32Array>(grid.corners.data(), grid.offsets[count]));
  const vtkNew<vtkUnstructuredGrid> data;
  data->SetPoints(points);
  const auto types = borrow<vtkUnsignedCharArray>(grid.types.data(), count);
  if (grid.faces.empty()) {
    data->SetCells(types, cells, nullptr, nullptr);
  } else {
    data->SetCells(types, cells, borrow<vtkIdTypeArray>(grid.face_starts.data(), count),
                   borrow<vtkIdTypeArray>(grid.faces.data(), grid.faces.size()));
  }
  data->GetCellData()->AddArray(borrow<vtkTypeInt64Array>(grid.labels.data(), count, 1, grid.label_name));
  for (const NamedArray& array : grid.arrays) {
    data->GetCellData()->AddArray(borrow<vtkDoubleArray>(array.values.data(), count, array.components, array.name));
  }

  vtkObject::GlobalWarningDisplayOff();
  const vtkNew<vtkXMLUnstructuredGridWriter> writer;
  writer->SetInputData(data);
  writer->SetFileName(path.c_str());
  writer->SetDataModeToAppended();
  writer->EncodeAppendedDataOff();
  writer->SetCompressorTypeToNone();
  writer->SetHeaderTypeToUInt64();
  writer->SetBlockSize(1 << 20);  // Each block is a call to the system.
  errno = 0;
  const bool written = writer->Write() == 1 && writer->GetErrorCode() == 0;
  const int cause = errno;
  if (written && ends_properly(path)) return;
  errno = cause != 0 ? cause : ENOSPC;
  fail_to_write(path);
}

StoredCells read_vtk_cells(const std::filesystem::path& path, const std::string& name) {
  const vtkSmartPointer<vtkUnstructuredGrid> grid = read_grid(path);
  vtkCellData& data = *grid->GetCellData();
  const vtkIdType count = grid->GetNumberOfCells();
  vtkDataArray* array = data.GetArray(name.c_str());
  if (array == nullptr || array->GetNumberOfTuples() != count) {
    std::string known;
    for (int i = 0; i < data.GetNumberOfArrays(); ++i) {
      if (const char* other = data.GetArrayName(i)) known += fmt::format("{}\"{}\"", known.empty() ? "" : ", ", other);
    }
    throw InputError(path.string(),
                     fmt::format("has no cell field \"{}\"; it has {}", name, known.empty() ? "none" : known));
  }

  StoredCells cells = measure_cells(*grid, path);
  StoredField& field = cells.field;
  field.components = array->GetNumberOfComponents();
  field.cell_id.resize(count);
  field.values.resize(count * field.components);
  vtkDataArray* ids = data.GetArray("cell_id");
  const bool has_ids = ids != nullptr && ids->GetNumberOfTuples() == count;
  for (vtkIdType cell = 0; cell < count; ++cell) {
    array->GetTuple(cell, &field.values[cell * field.components]);
    field.cell_id[cell] = has_ids ? static_cast<GlobalIndex>(ids->GetComponent(cell, 0)) : cell;
  }
  return cells;
}

StoredField read_vtk_field(const std::filesystem::path& path, const std::string& name) {
  return read_vtk_cells(path, name).field;
}

}  // namespace facet
