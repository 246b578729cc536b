#include "facet/run/settings.hpp"

#include <gmock/gmock.h>

#include <numbers>

#include "case/source.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/text.hpp"

namespace facet {
namespace {

using namespace std::string_literals;

constexpr Topic topic{"Test"};
const Setting<double> ratio{topic, "test.ratio", 1.4, "", above(1)};
const Setting<ScalarValue> scalar{topic, "test.scalar", required, "", any_number, {.unknown = "T"}};
const Setting<ScalarValue> of_phi{topic, "test.of_phi", unset(), "", any_number, {.unknown = "phi"}};
const Setting<VectorValue> vector{topic, "test.vector", required, ""};
const Setting<MatrixValue> matrix{topic, "test.matrix", required, "", positive};
const Setting<double> weight{topic, "part.[*].weight", 1, ""};

Settings settings_of(const std::string& text, const std::vector<std::string>& overrides = {}) {
  Settings settings(parse_case(text, "case.toml", overrides));
  settings.file().dimension = 2;
  return settings;
}

ScalarValue formula(const std::string& text, const std::string& definitions = "") {
  return settings_of("test.scalar = " + in_quotes(text) + "\n[define]\n" + definitions).get(scalar);
}

double at(const ScalarValue& value, const Point& point, double time = 0, double unknown = 0) {
  return value.at({&point, 1}, time, {&unknown, 1})[0];
}

ScalarValue table(const std::string& bytes, const std::string& column = "", const char* unknown = "") {
  return {{table_sources(decode_text(bytes, "a.csv").utf8, "a.csv", column, unknown).at(0)}, any_number, "test"};
}

std::string refusal(const std::function<void()>& work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

#define EXPECT_REFUSED(statement, text) EXPECT_THAT(refusal([&] { statement; }), testing::HasSubstr(text))

TEST(FormulaSerial, FollowsTheRulesOfMathematics) {
  const std::pair<const char*, double> cases[] = {{"pi", std::numbers::pi},
                                                  {"-x^2", -9},
                                                  {"2^3^2", 512},
                                                  {"2^-1", 0.5},
                                                  {"log (exp(2))", 2},
                                                  {"erf(1)", 0.8427007929497149},
                                                  {"floor(-0.5) + max(1, 2, x)", 2},
                                                  {"atan2(1, -1)", 0.75 * std::numbers::pi},
                                                  {"x >= 3 && x != 4 ? 5/2 : 0", 2.5},
                                                  {"asinh(-1e8)", -std::log(2e8)}};
  for (const auto& [text, value] : cases) EXPECT_DOUBLE_EQ(at(formula(text), {3, 0, 0}), value) << text;
}

TEST(FormulaSerial, KnowsWhatItDependsOnThroughDefinitionsInAnyOrder) {
  const std::string definitions = "a = 'b*t'\nb = 'c + y'\nc = '2*d'\nd = 3\nhot = 'T^2'";
  EXPECT_EQ(at(formula("a + hot", definitions), {0, 1, 0}, 10, 4), 86);
  EXPECT_TRUE(formula("c", definitions).is_constant());
  EXPECT_FALSE(formula("b", definitions).depends_on_time());
  EXPECT_TRUE(formula("a", definitions).depends_on_time());
  EXPECT_TRUE(formula("hot", definitions).depends_on_unknown());
}

TEST(FormulaSerial, RefusesWhatWouldBeMisread) {
  const std::pair<const char*, const char*> cases[] = {{"1,5", "not a comma"},
                                                       {"x = 0", "lone ="},
                                                       {"0 < x < 1", "chain"},
                                                       {"x**2", "write ^"},
                                                       {"wvae", "did you mean \"wave"},
                                                       {"1/0", "not finite"},
                                                       {"phi", "cannot depend on phi"},
                                                       {"sin(", "cannot read"},
                                                       {"", "cannot read"}};
  for (const auto& bad : cases) EXPECT_REFUSED(formula(bad.first, "wave = 1"), bad.second);
  EXPECT_REFUSED(formula("1", "a = 'b'\nb = 'a'"), "case.toml:3: define.a: depends on itself: a -> b -> a");
  EXPECT_REFUSED(formula("1", "pi = 3"), "built in");
}

TEST(Value, ABadPointOnOneRankIsRefusedOnAll) {
  const Point point{parallel::rank() == parallel::size() - 1 ? -2.0 : 2.0, 0, 0};
  EXPECT_REFUSED(at(formula("sqrt(x)"), point), "case.toml:1: test.scalar: is not finite at (-2, 0, 0)");
}

TEST(ValueSerial, VectorsAndMatricesFitTheMesh) {
  EXPECT_EQ(settings_of("test.vector = [1, '4/2', 0]").get(vector).constant()[1], 2);
  EXPECT_REFUSED(settings_of("test.vector = [1, 2, 3]").get(vector), "must have 2 components");
  EXPECT_EQ(settings_of("test.matrix = [[2, 1], [1, 3]]").get(matrix).constant()[1][0], 1);
  EXPECT_EQ(settings_of("test.matrix = [2, 3]").get(matrix).constant()[1][1], 3);
  EXPECT_REFUSED(settings_of("test.matrix = [[2, 1], [0, 3]]").get(matrix), "symmetric");
  EXPECT_REFUSED(settings_of("test.matrix = [[1, 2], [2, 1]]").get(matrix), "eigenvalues that are above 0");
}

TEST(SettingsSerial, OverridesTakeTomlJsonAndBareWords) {
  EXPECT_DOUBLE_EQ(settings_of("test = { ratio = 2 }", {"test.ratio=5/3"}).get(ratio), 5.0 / 3);
  EXPECT_EQ(settings_of("", {R"(test={"scalar": "1 > 0 ? 7 : 8"})"}).get(scalar).constant(), 7);
  EXPECT_EQ(settings_of("part.'a.b c'.weight = 2", {"part.a.b c.weight=3"}).within("a.b c").get(weight), 3);
}

TEST(SettingsSerial, ANamedTableOverridesTheGeneralOneEvenIfNamedLikeAKey) {
  const Settings settings = settings_of("part = { weight = 2, foam = { weight = 3 } }");
  EXPECT_EQ(settings.within("foam").get(weight), 3);
  EXPECT_EQ(settings.within("steel").get(weight), 2);
  const Settings odd = settings_of("part.weight.weight = 5");
  EXPECT_EQ(odd.within("weight").get(weight), 5);
  EXPECT_EQ(odd.within("steel").get(weight), 1);
}

TEST(TableSerial, IsLinearBetweenRowsAndConstantBeyond) {
  const ScalarValue ramp = table("t,value\n0,1\n2,3\n2,10\n");
  for (const auto& [time, value] : {std::pair{-1.0, 1}, {1, 2}, {2, 10}, {9, 10}}) EXPECT_EQ(at(ramp, {}, time), value);
  EXPECT_EQ(at(table("x,t,v\n1,1,4\n0,0,0\n1,0,2\n0,1,0\n"), {0.5, 0, 0}, 0.5), 1.5);
  EXPECT_EQ(at(table("x,y,z,v\n0,0,1,5\n1,2,1,7\n2,4,1,9\n"), {0.5, 1, 1}), 6);
  EXPECT_EQ(at(table("T,k\n300,1\n400,2\n", "", "T"), {}, 0, 350), 1.5);
  EXPECT_EQ(at(table("t,a,b\n0,1,2\n", "b"), {}), 2);
}

TEST(TableSerial, ReadsWhatSpreadsheetsSave) {
  for (const char* text :
       {"\xEF\xBB\xBFt,v\r\n0,1.5\r\n2,-2.5\r\n", "t,v\r0,1.5\r2,-2.5", "sep=;\nt;v\n0;1,5\n2;-2,5\n",
        "Wall log, north side\n\nTime (s);Temp (\xB0 C);;\n;;\n0;1,5;;\n\n2;-2,5;;\n",
        "t\tv\ns\tK\n0\t1,5\n2\t\u22122,5\n", "\"t\",\"v\"\n\"0\",\"1,5\"\n\"2\",\"-2,5\"\n",
        "# t v\n  2  -2.5E+00\n  0   +1.5\n", "T,V\n0,1.5\n2,-2.5", "t,note,v\n0,cold,1.5\n#halt\n2,,-2.5",
        ",t,v\n7,0,1.5\n8,2,-2.5\n", "v, t\n1.5 , 0\n-2.5, 2\n"}) {
    EXPECT_EQ(at(table(text), {}, 0.5), 0.5) << text;
  }
}

TEST(TableSerial, ReadsThousandsWhereTheyCannotBeDecimals) {
  for (const char* text :
       {"t,v\n0,\"-1,350.75\"\n", "t;v\n0,5;-1.350,75\n", "t;v\n0;-1\u00A0350,75\n", "t;v\n0;-1'350.75\n"})
    EXPECT_EQ(at(table(text), {}), -1350.75) << text;
  EXPECT_EQ(at(table("t;v\n0;1.350.000\n"), {}), 1350000);
  EXPECT_REFUSED(table("t,v\n0,1.350.000\n1,2.500\n"), "a.csv:3: 2.500 may have decimals");
  EXPECT_REFUSED(table("t;v\n0;1 35\n"), "is not a finite number");
}

TEST(TableSerial, RefusesWhatIsAmbiguousOrBrokenWithItsLine) {
  const std::pair<std::string, const char*> cases[] = {
      {"t,v\n0,1,5\n", "a.csv:2: the row has 3 cells"},
      {"t;v\n0;1.234\n", "a.csv:2: 1.234 may have decimals or thousands"},
      {"t\tv\n0\t1,234\n", "a.csv:2: 1,234 may have"},
      {"t;v\n0,5;1.5\n", "one decimal mark"},
      {"t,v\n0,1\n1,#N/A\n", "a.csv:3: \"#N/A\" is not"},
      {"t,v\n0,1\n1\n", "a.csv:3: the column \"v\" has no value"},
      {"t,v\n1,1\n0,1\n1,2\n", "a.csv:4: the row is for the same point"},
      {"x,y,v\n0,0,1\n1,0,1\n0,1,1\n", "fill a grid"},
      {"0,1\n1,2\n", "needs a header"},
      {"t,v\n", "no rows"},
      {"t,v\n0,1\n#REF!,2\n", "a.csv:3: \"#REF!\" is not"},
      {"\xFF\xFEt\0,"s, "cut off"},
      {"PK\3\4", "workbook"}};
  for (const auto& bad : cases) EXPECT_REFUSED(table(bad.first), bad.second);
}

}  // namespace
}  // namespace facet
