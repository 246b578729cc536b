#pragma once

#include <span>
#include <vector>

#include "facet/run/detail/node.hpp"
#include "facet/run/outputs.hpp"
#include "facet/run/state.hpp"

namespace facet {

/// The account of a conserved quantity: amounts over a transient run, or rates in a steady one.
struct Statement {
  std::string name;
  double inflow, source, stored;
  double error;  ///< What is unaccounted for, as a share of the largest term.
};

Node summary_of(std::span<const Statement> statements);

/// Sets what the boundaries and sources gave against what the cells hold. All calls are collective, and those that read
/// cells follow a `refresh`.
class Accounts {
 public:
  Accounts(const Mesh& mesh, std::span<const Conserved> quantities, bool is_transient);

  bool empty() const { return accounts_.empty(); }

  /// Starts from the present state, unless a checkpoint has brought an account that this state continues.
  void open();

  /// Books the time step that has just been taken.
  void add_step();

  /// Books as a source what has been gained since the same accounts were kept on another mesh.
  void book_change_from(const Accounts& earlier);

  std::vector<Statement> statements() const;
  void checkpoint(State& state);

 private:
  /// Sums over the cells.
  struct Content {
    double total, size;  ///< Of the amounts, and of their sizes.
    double gain, moved;  ///< Of their changes since the start, and of half the sizes of those.
  };

  struct Account {
    const Conserved* quantity;
    bool is_open = false;
    std::vector<double> first{};  ///< In time: the amount in each cell at the start.
    Budget supplied{};            ///< In time: the sums so far. Otherwise the rates at the start.
    double steps = 0, saved_total = 0;
  };

  Content content_of(const Account& account) const;
  std::vector<Budget> supplies() const;
  bool visit_first(State& state, const std::string& name, Account& account) const;

  const Mesh& mesh_;
  bool is_transient_;
  std::vector<Account> accounts_;
};

}  // namespace facet
