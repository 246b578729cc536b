#pragma once

#include "facet/mesh/detail/forest.hpp"
#include "facet/run/adaptation.hpp"

/// The two halves of the move of an array: what is packed on the old mesh, and what is made of it on the new one once
/// `Transfer::carry` has brought it there.
namespace facet {

/// `changes` has each cell and ghost. Collective.
RaggedRows pack_cells(const Mesh& mesh, std::span<const Change> changes, const TransferRule& rule,
                      std::span<const double> rows, int width);

/// A cell that is kept keeps its bits. Throws `InputError` if a new cell has no admissible state. Collective.
void unpack_cells(const Mesh& mesh, const Transfer& transfer, const TransferRule& rule, const RaggedRows& packed,
                  std::span<double> rows, int width);

/// For a row on each boundary face.
RaggedRows pack_boundary(const Mesh& mesh, std::span<const double> rows, int width);
void unpack_boundary(const Mesh& mesh, const Transfer& transfer, const RaggedRows& packed, std::span<double> rows,
                     int width);

}  // namespace facet
