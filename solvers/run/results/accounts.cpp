#include "results/accounts.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>

#include "facet/mesh/mesh.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet {
namespace {

/// Shares of the content: what round-off may lose in any run and in each step, and the least that counts as a term.
constexpr double lost_at_once = 1e-14, lost_in_a_step = std::numeric_limits<double>::epsilon(), least_term = 1e-8;

/// A resumed state continues an account if its content is that of the checkpoint to within this share.
constexpr double same_content = 1e-11;

/// Steady flows that die away leave terms as small as the residual. They count as this share of those at the start.
constexpr double least_steady_term = 1e-6;

double largest_term(const Budget& supply) {
  return std::max({std::abs(supply.inflow), std::abs(supply.source), supply.turnover});
}

double share(double part, double whole) { return part <= 0 ? 0 : part / whole; }

}  // namespace

Node summary_of(std::span<const Statement> statements) {
  Node summary;
  for (const auto& [name, inflow, source, stored, error] : statements) {
    summary.set({name, "inflow"}, Node::of(inflow));
    summary.set({name, "source"}, Node::of(source));
    summary.set({name, "stored"}, Node::of(stored));
    summary.set({name, "error"}, Node::of(error));
  }
  return summary;
}

Accounts::Accounts(const Mesh& mesh, std::span<const Conserved> quantities, bool is_transient)
    : mesh_(mesh), is_transient_(is_transient) {
  for (const Conserved& quantity : quantities) {
    accounts_.push_back({.quantity = &quantity, .first = std::vector<double>(is_transient ? mesh.cell_count : 0)});
  }
}

Accounts::Content Accounts::content_of(const Account& account) const {
  std::array<double, 4> sums{};
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const double amount = account.quantity->in_cell(cell)[0], gain = amount - account.first[cell];
    sums = {sums[0] + amount, sums[1] + std::abs(amount), sums[2] + gain, sums[3] + std::abs(gain) / 2};
  }
  parallel::sum(sums);
  return {sums[0], sums[1], sums[2], sums[3]};
}

std::vector<Budget> Accounts::supplies() const {
  std::vector<double> sums;
  for (const Account& account : accounts_) {
    const Budget own = account.quantity->supply ? account.quantity->supply() : Budget{};
    sums.insert(sums.end(), {own.inflow, own.source, own.turnover});
  }
  if (!empty()) parallel::sum(sums);
  std::vector<Budget> all;
  for (std::size_t i = 0; i < sums.size(); i += 3) all.push_back({sums[i], sums[i + 1], sums[i + 2]});
  return all;
}

void Accounts::open() {
  const std::vector<Budget> rates = is_transient_ ? std::vector<Budget>(accounts_.size()) : supplies();
  for (std::size_t i = 0; i < accounts_.size(); ++i) {
    Account& account = accounts_[i];
    if (account.is_open && is_transient_) {
      // Other settings, such as another heat capacity, give the same state another content.
      const Content now = content_of(account);
      account.is_open = std::abs(now.total - account.saved_total) <= same_content * now.size;
    }
    if (account.is_open) continue;
    account.is_open = true;
    account.supplied = rates[i];
    account.steps = 0;
    for (Index cell = 0; cell < std::ssize(account.first); ++cell) {
      account.first[cell] = account.quantity->in_cell(cell)[0];
    }
  }
}

void Accounts::add_step() {
  for (auto account = accounts_.begin(); const Budget& step : supplies()) {
    account->supplied.inflow += step.inflow;
    account->supplied.source += step.source;
    account->supplied.turnover += step.turnover;
    ++account->steps;
    ++account;
  }
}

void Accounts::book_change_from(const Accounts& earlier) {
  const std::span volumes = std::span(mesh_.cell_volume).first(mesh_.cell_count);
  const double volume = parallel::sum(std::reduce(volumes.begin(), volumes.end()));
  for (std::size_t i = 0; i < accounts_.size(); ++i) {
    const Content now = content_of(accounts_[i]), before = earlier.content_of(earlier.accounts_[i]);
    accounts_[i].supplied.source += now.total - before.total;
    // The first state was moved as a density, but its amount must stay what it was.
    const double excess = (now.total - now.gain - (before.total - before.gain)) / volume;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) accounts_[i].first[cell] -= excess * volumes[cell];
  }
}

std::vector<Statement> Accounts::statements() const {
  std::vector<Statement> all;
  const std::vector<Budget> rates = is_transient_ ? std::vector<Budget>() : supplies();
  for (std::size_t i = 0; i < accounts_.size(); ++i) {
    const Account& account = accounts_[i];
    const Budget& given = is_transient_ ? account.supplied : rates[i];
    const Content held = is_transient_ ? content_of(account) : Content{};
    const double round_off = (lost_at_once + account.steps * lost_in_a_step) * held.size;
    const double largest = std::max({largest_term(given), std::abs(held.gain), held.moved, least_term * held.size,
                                     least_steady_term * largest_term(account.supplied)});
    all.push_back({account.quantity->name, given.inflow, given.source, held.gain,
                   share(std::abs(given.inflow + given.source - held.gain) - round_off, largest)});
  }
  return all;
}

/// What moves to another mesh is a density.
bool Accounts::visit_first(State& state, const std::string& name, Account& account) const {
  if (!state.is_adapting()) return state.cells(name, account.first);
  std::vector<double> densities(mesh_.cell_count);
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) densities[cell] = account.first[cell] / mesh_.cell_volume[cell];
  const bool is_found = state.cells(name, densities);
  for (Index cell = 0; cell < mesh_.cell_count && state.is_loading(); ++cell)
    account.first[cell] = densities[cell] * mesh_.cell_volume[cell];
  return is_found;
}

void Accounts::checkpoint(State& state) {
  for (Account& account : accounts_) {
    if (is_transient_ && !state.is_loading() && !state.is_adapting()) account.saved_total = content_of(account).total;
    const std::string name = "balances/" + account.quantity->name;
    Budget& sums = account.supplied;
    std::array values{sums.inflow, sums.source, sums.turnover, account.steps, account.saved_total};
    account.is_open = state.numbers(name, values) && (!is_transient_ || visit_first(state, name, account));
    sums = {values[0], values[1], values[2]};
    account.steps = values[3];
    account.saved_total = values[4];
  }
}

}  // namespace facet
