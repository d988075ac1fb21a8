// The only file of ccf that includes CLI11, which is slow to compile and reports by exceptions.

#include "client/cli/command_line.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/output/console.h"

namespace ccf::cli {
namespace {

constexpr char kExamples[] = R"(ccf run pairs.csv -o labels.csv
ccf load people pairs.csv && ccf submit people --wait && ccf lookup people 42
ccf run --help)";

// CLI11 has its own ideas about "[a,b]", "++" and what follows "--", but here they are ids and file
// names like any other. A leading NUL, which no argument can hold, hides them from it.
std::vector<std::string> HideLiterals(const std::vector<std::string>& arguments) {
  std::vector<std::string> hidden;
  bool flags_ended = false;
  for (const std::string& argument : arguments) {
    if (argument == "--" && !flags_ended) {
      flags_ended = true;
    } else if (flags_ended || argument.empty() || argument[0] == '[' || argument == "++") {
      hidden.push_back('\0' + argument);
    } else {
      hidden.push_back(argument);
    }
  }
  return hidden;
}

std::string Unhide(const std::string& text) { return text.substr(text.starts_with('\0') ? 1 : 0); }

CLI::callback_t ParseEach(const std::string& name, Flags::Parser parse) {
  return [name, parse = std::move(parse)](const CLI::results_t& texts) {
    for (const std::string& text : texts) {
      const absl::Status status = parse(Unhide(text));
      if (!status.ok()) throw CLI::ValidationError(name, std::string(status.message()));
    }
    return true;
  };
}

class Cli11Flags final : public Flags {
 public:
  explicit Cli11Flags(CLI::App* app) : app_(app) {}

  void Argument(const std::string& name, const std::string& help, Parser parse,
                bool required) override {
    app_->add_option(name, ParseEach(name, std::move(parse)), help)->required(required);
  }

  void Arguments(const std::string& name, const std::string& help, std::vector<std::string>* values,
                 bool required) override {
    const auto set = [values](const CLI::results_t& texts) {
      for (const std::string& text : texts) values->push_back(Unhide(text));
      return true;
    };
    app_->add_option(name, set, help)->expected(1, -1)->allow_extra_args()->required(required);
  }

  void Group(const std::string& heading) override { group_ = heading; }

  void Switch(const std::string& names, const std::string& help,
              std::function<void()> set) override {
    app_->add_flag_callback(names, std::move(set), help)->group(group_);
  }

  void Option(const Flag& flag, Parser parse) override {
    const std::string long_name = flag.names.substr(flag.names.rfind(',') + 1);
    app_->add_option(flag.names, ParseEach(long_name, std::move(parse)), flag.help)
        ->option_text(flag.value_name)
        ->take_all()
        ->group(group_);
  }

 private:
  CLI::App* app_;
  std::string group_ = "Options";
};

class Formatter final : public CLI::Formatter {
 public:
  Formatter() {
    column_width(26);
    label("Positionals", "Arguments");
    label("SUBCOMMAND", "COMMAND");
  }

  // Puts the commands before the flags.
  std::string make_help(const CLI::App* app, std::string name,
                        CLI::AppFormatMode mode) const override {
    const std::string help =
        absl::StrCat(make_description(app), "\n", make_usage(app, name), make_positionals(app),
                     make_subcommands(app, mode), make_groups(app, mode), "\n", make_footer(app));
    return absl::StrReplaceAll(help, {{"\n\n\n", "\n\n"}});
  }

  std::string make_option_opts(const CLI::Option* option) const override {
    return option->get_option_text().empty() ? "" : " " + option->get_option_text();
  }
};

std::string Footer(const std::string& examples) {
  return "Examples:\n  " + absl::StrReplaceAll(examples, {{"\n", "\n  "}});
}

CLI::App* AddCommand(CLI::App& app, Command& command, Session& session) {
  const Command::Help help = command.help();
  CLI::App* parser = app.add_subcommand(help.name, help.summary)->footer(Footer(help.examples));
  Cli11Flags flags(parser);
  command.Declare(flags);
  session.Declare(flags);
  return parser;
}

// What is wrong with an argument that nothing has taken.
std::string DescribeExtra(const std::string& argument, bool has_command) {
  if (argument.size() > 1 && argument[0] == '-') return "unknown flag " + Quote(argument);
  return (has_command ? "unexpected argument " : "unknown command ") + Quote(Unhide(argument));
}

}  // namespace

absl::StatusOr<std::unique_ptr<Command>> ParseCommandLine(const std::vector<std::string>& arguments,
                                                          const std::vector<CommandGroup>& groups,
                                                          Session& session) {
  CLI::App app("Finds the connected components of graphs of any size.", "ccf");
  app.formatter(std::make_shared<Formatter>());
  app.set_help_flag("-h,--help", "Print this help");
  app.set_version_flag("--version", "ccf " CCF_VERSION, "Print the version");
  app.footer(Footer(kExamples))->require_subcommand(0, 1);
  Cli11Flags shared_flags(&app);
  session.Declare(shared_flags);

  std::map<const CLI::App*, std::unique_ptr<Command>> commands;
  for (const CommandGroup& group : groups) {
    for (const auto factory : group.factories) {
      std::unique_ptr<Command> command = factory();
      const CLI::App* parser = AddCommand(app, *command, session)->group(group.heading);
      commands[parser] = std::move(command);
    }
  }

  std::string problem = "expected a command";
  try {
    std::vector<std::string> reversed = HideLiterals(arguments);
    if (!reversed.empty() && reversed[0] == "help") reversed[0] = "--help";
    std::ranges::reverse(reversed);
    app.parse(reversed);
    if (!app.get_subcommands().empty()) return std::move(commands[app.get_subcommands()[0]]);
  } catch (const CLI::CallForHelp&) {
    CCF_RETURN_IF_ERROR(Print(app.help()));
    return nullptr;
  } catch (const CLI::CallForVersion&) {
    CCF_RETURN_IF_ERROR(Print(app.version() + "\n"));
    return nullptr;
  } catch (const CLI::ArgumentMismatch& error) {
    problem = absl::StrReplaceAll(error.what(), {{"1 required  missing", "expected a value"}});
  } catch (const CLI::ParseError& error) {
    problem = error.what();
  }

  const std::vector<CLI::App*> chosen = app.get_subcommands();
  const std::vector<std::string> extras = app.remaining(/*recurse=*/true);
  if (!extras.empty()) problem = DescribeExtra(extras[0], !chosen.empty());
  return UsageError(absl::StrCat(problem, "\nSee: ccf ",
                                 chosen.empty() ? "" : chosen[0]->get_name() + " ", "--help"));
}

}  // namespace ccf::cli
