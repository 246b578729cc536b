#include "commands/case_commands.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <csignal>

#include "case/reference.hpp"
#include "commands/ranks.hpp"
#include "driver/run.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/text.hpp"

namespace facet {
namespace {

const Flag set_flag{"set", "KEY=VALUE", "Override a setting, as in --set time.end=2. May be repeated.", true};

/// Every rank reads the case, and the root shows its warnings.
std::shared_ptr<CaseFile> open_case(const Arguments& arguments) {
  std::shared_ptr<CaseFile> file;
  parallel::agree_on_errors([&] { file = read_case(arguments.operands[0], arguments.all("set")); });
  if (parallel::is_root()) {
    file->show_warning = [](const std::string& message) { std::fprintf(stderr, "warning: %s\n", message.c_str()); };
    std::ranges::for_each(file->warnings, file->show_warning);
  }
  return file;
}

}  // namespace

int run_command(Words words) {
  const Stopwatch since_start;
  const auto dashes = std::ranges::find(words, "--");
  const std::vector<std::string> petsc_options(dashes == words.end() ? dashes : dashes + 1, words.end());
  const Arguments arguments =
      parse_arguments({words.begin(), dashes},
                      {"run CASE [options] [-- PETSc options]",
                       "Solves a case. CASE is a folder or its case.toml.",
                       1,
                       1,
                       {set_flag,
                        {"jobs,j", "RANKS", "Run on this many ranks of this machine, or on \"all\" its cores."},
                        {"out", "DIR", "Write the results here, and not in CASE/results."},
                        {"resume", "", "Continue from the checkpoint in the results."},
                        {"quiet", "", "Print only warnings and errors."}}});
  if (arguments.showed_help) return 0;
  if (arguments.has("out") && arguments.last("out").empty()) throw InputError("--out", "needs a folder");

  if (arguments.has("jobs")) {
    const int ranks = parse_rank_count(arguments.last("jobs")), launched = launched_ranks();
    if (launched > 0 && launched != ranks && arguments.last("jobs") != "all") {
      throw InputError("-j " + arguments.last("jobs"),
                       fmt::format("the launcher has started {} ranks already", launched));
    }
    if (launched == 0 && ranks > 1) {
      std::vector<std::string> again{"run"};
      again.insert(again.end(), words.begin(), words.end());
      return relaunch(ranks, again);
    }
  }

  std::signal(SIGPIPE, SIG_IGN);  // The results matter more than the progress lines.
  return run_on_ranks(petsc_options, [&] {
    PreparedCase prepared(open_case(arguments), arguments.has("resume"));
    const std::filesystem::path beside_case = prepared.setup->settings.file().path.parent_path() / "results";
    const Display display = arguments.has("quiet") ? Display::quiet
                            : has_terminal()       ? Display::terminal
                                                   : Display::pipe;
    const Outcome outcome = solve(prepared, {arguments.has("out") ? arguments.last("out") : beside_case.string(),
                                             arguments.has("resume"), display, since_start});
    if (outcome.exit_status != 0 && parallel::is_root()) std::fprintf(stderr, "%s\n", outcome.message.c_str());
    return outcome.exit_status;
  });
}

int check_command(Words words) {
  const Arguments arguments =
      parse_arguments(words, {"check CASE [options]",
                              "Checks a case and its mesh, and prints the values in force. Solves nothing.",
                              1,
                              1,
                              {set_flag}});
  if (arguments.showed_help) return 0;
  return run_on_ranks({}, [&] {
    const PreparedCase prepared(open_case(arguments));
    const RunSetup& setup = *prepared.setup;
    if (parallel::is_root()) {
      fmt::print("# The case is valid: {}\n{}", setup.describe(), values_in_force(setup.settings.file()));
    }
    return 0;
  });
}

int list_command(Words words) {
  const Arguments arguments = parse_arguments(
      words, {"list [TOPIC]",
              "Lists physics, fluxes, boundaries (their types) or settings. Any other TOPIC, such as time or\n"
              "numerics.limiter, lists the settings that have it in their name.",
              0,
              2,
              {{"markdown", "", "Print the reference page of all settings."}}});
  if (arguments.showed_help) return 0;
  const std::string topic = lower_case(joined(arguments.operands, "-"));
  std::string text;
  if (arguments.has("markdown")) {
    text = settings_reference();
  } else if (topic.empty()) {
    text = describe_choices("physics") + describe_choices("numerics.flux") + describe_choices("boundary.*.type") +
           "\n`" + program_name() + " list settings` lists every setting.\n";
  } else if (topic == "physics") {
    text = describe_choices("physics");
  } else if (topic == "fluxes") {
    text = describe_choices("numerics.flux");
  } else if (topic == "boundaries" || topic == "boundary-types") {
    text = describe_choices("boundary.*.type");
  } else {
    text = describe_settings(topic == "settings" ? "" : topic);
  }
  if (text.empty()) {
    const std::vector<std::string> topics{"physics", "fluxes", "boundaries", "settings"};
    throw InputError(fmt::format("there is no topic or setting {}{}", in_quotes(topic), suggestion(topic, topics)));
  }
  fmt::print("{}", text);
  return 0;
}

}  // namespace facet
