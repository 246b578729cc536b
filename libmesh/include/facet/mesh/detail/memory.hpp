#pragma once

namespace facet::detail {

/// The bytes of memory that this machine has, or that this process may use if that is less.
double machine_memory();

/// Over the ranks that share this rank's memory. Collective.
double sum_on_this_machine(double value);

}  // namespace facet::detail
