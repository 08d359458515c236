#include "appliance/experiment/import/import.h"

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>
#include <rapidcheck.h>

#include "appliance/experiment/design/example.h"
#include "appliance/experiment/import/csv.h"
#include "appliance/experiment/reader.h"
#include "core/text.h"
#include "tests/support/errors.h"
#include "tests/support/files.h"

namespace photic {
namespace {

using test::errorOf;
using testing::AllOf;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;

std::string xmlOf(const std::string& parts, const std::string& shape = "circle") {
  return "<ssvep_p300 version='2.0'>\n<define shape='" + shape + "'>\n" + parts + "\n</define></ssvep_p300>";
}

const std::string kSelf = "<self size='100' posx='10' posy='20' freq='12' color='red' texture='on'/>";
const std::string kPlainSelf = "<self size='100' posx='10' posy='20' freq='12'/>";

std::string fourTargets() {
  return readFile(test::sourcePath("tests/fixtures/import/four-targets.xml"), 1 << 20);
}
std::string refusal(const std::string& bytes, const char* name) {
  return errorOf<InputError>([&] { importExperiment(bytes, name); });
}
Sequence showingOf(const Experiment& experiment, int row) {
  return experiment.design ? exampleOf(*experiment.design, 0, {}, {{"trials", row}}, 0.001)
                           : experiment.sequences.at(0);
}
Stimulus firstStimulus(const std::string& bytes, const char* name) {
  return showingOf(importExperiment(bytes, name), 0).stimuli.at(0);
}

TEST(XmlImport, ReadsAnyLetterCaseAndEitherWordForYes) {
  const Stimulus read = firstStimulus(
      "<SSVEP_P300 Version='2'><Define SHAPE=' Circle '><SELF Size='100' PosX='10' PosY='20' Freq='8,57' "
      "Color='DarkCyan'/>"
      "<Bar Type='HALF_LEFT' Color='Red' Frame='ON' FrameColor='Ignore' Blinking='Yes' "
      "Threshold=''/></Define></SSVEP_P300>",
      "a.XML");
  EXPECT_EQ(read.type, StimulusType::Circle);
  EXPECT_EQ(read.flicker->frequencyHz, 8.57);
  EXPECT_EQ(colorText(read.color), "#008080");
  EXPECT_EQ(read.bar->type, BarType::HalfLeft);
  EXPECT_EQ(read.bar->frame, read.bar->color);
  EXPECT_TRUE(read.bar->blinking);
}

TEST(XmlImport, ReadsUnicodeAndDeclaredLegacyEncodings) {
  const auto labelled = [](const std::string& encoding, const std::string& text) {
    return "<?xml version='1.0' encoding='" + encoding + "'?>" +
           xmlOf(kPlainSelf + "<label text='" + text + "'/>");
  };
  std::string wide = "\xFF\xFE";
  for (const char c : labelled("UTF-16", "\xC1gua")) wide += {c, '\0'};
  EXPECT_EQ(firstStimulus(wide, "a.xml").label->text, "Água");
  EXPECT_EQ(firstStimulus(labelled("ISO-8859-2", "\xB3\xB1ka"), "a.xml").label->text, "łąka");
  EXPECT_EQ(firstStimulus(labelled("Shift_JIS", "\x8D\xB6"), "a.xml").label->text, "左");
  EXPECT_THAT(importExperiment(labelled("UTF-8", "caf\xE9"), "a.xml").warnings,
              ElementsAre(HasSubstr("Windows-1252")));
}

TEST(XmlImport, NamesTheLineAndTheCause) {
  EXPECT_THAT(refusal(xmlOf(kSelf, "star"), "a.xml"),
              AllOf(HasSubstr("line 2"), HasSubstr("star"), HasSubstr("triangle")));
  EXPECT_THAT(refusal(xmlOf(kSelf, "triangle"), "a.xml"), AllOf(HasSubstr("line 3"), HasSubstr("posx2")));
  EXPECT_THAT(refusal(xmlOf("<self size='1' posx='1,200' posy='0'/>"), "a.xml"),
              HasSubstr("posx is \"1,200\""));
  EXPECT_THAT(refusal(xmlOf(kSelf + kSelf), "a.xml"), HasSubstr("more than one <self>"));
  EXPECT_THAT(refusal(xmlOf("<self size='1'>"), "a.xml"),
              AllOf(HasSubstr("line 4"), HasSubstr("not well-formed")));
  EXPECT_THAT(refusal("<ssvep_p300 version='3.0'/>", "a.xml"), HasSubstr("only 2.0"));
  EXPECT_THAT(refusal("<html/>", "a.xml"), HasSubstr("not an ssvep_p300 file"));
  EXPECT_THAT(importExperiment(xmlOf(kPlainSelf + "<label txt='a'/><sound/>"), "a.xml").warnings,
              ElementsAre(HasSubstr("<sound>"), HasSubstr("txt")));
}

TEST(XmlImport, AMissingTextureIsNamedAndCanBeSuppliedByItsFileName) {
  const std::string xml = xmlOf(kSelf + R"(<texture first='C:\bci\One.BMP' second='two.bmp'/>)");
  const Json lacking = previewImport(xml, "a.xml", {{"two.bmp", "2"}});
  EXPECT_EQ(lacking["ok"], false);
  EXPECT_EQ(lacking["missing_images"], Json::array({R"(C:\bci\One.BMP)"}));
  const Experiment whole = importExperiment(xml, "a.xml", {{"one.bmp", "1"}, {"two.bmp", "2"}});
  EXPECT_EQ(whole.images.at(whole.sequences[0].stimuli[0].image).bytes(), "1");
}

TEST(XmlImport, TwoPathsThatEndAlikeDoNotBecomeOnePicture) {
  const std::string xml = xmlOf(kSelf + "<texture first='on/t.bmp' second='off/t.bmp'/>");
  EXPECT_EQ(previewImport(xml, "a.xml", {{"t.bmp", "1"}})["missing_images"].size(), 2U);
}

TEST(Import, AnUploadNeverReadsTheBoxsFiles) {
  const test::TemporaryFolder folder;
  const std::string path = folder.write("private.bmp", "private words").string();
  const std::string xml = xmlOf(kSelf + "<texture first='" + path + "'/>");
  for (const Json& preview :
       {previewImport(xml, (folder / "a.xml").string()), previewTable("image\n" + path, "a.csv")}) {
    EXPECT_EQ(preview["missing_images"], Json::array({path}));
    EXPECT_FALSE(preview["experiment"].contains("images"));
  }
  const std::string entity =
      "<!DOCTYPE ssvep_p300 [<!ENTITY e SYSTEM '" + path + "'>]>" + xmlOf(kPlainSelf + "<label text='&e;'/>");
  EXPECT_EQ(firstStimulus(entity, "a.xml").label->text, "&e;");
  EXPECT_EQ(importExperiment(xml, "a.xml", {}, folder.path()).images.at(path).bytes(), "private words")
      << "a file on disk may";
}

TEST(XmlExport, WhatCameFromXmlGoesBackUnchanged) {
  const Experiment first = importExperiment(fourTargets(), "a.xml");
  const XmlExport written = writeXml(first);
  EXPECT_EQ(importExperiment(written.xml, "a.xml").json, first.json);
  EXPECT_THAT(written.xml, AllOf(HasSubstr(R"(posx="140" posy="540")"), HasSubstr("Água &amp; café")));
  EXPECT_THAT(written.warnings, ElementsAre(HasSubstr("no durations")));
}

TEST(XmlExport, SaysWhatDoesNotFitAndNamesTexturesSafely) {
  const XmlExport written =
      writeXml(readExperiment(R"({"version": 1, "images": {"../x": "Qk0x", "x": "Qk0y"}, "sequences": [
      {"name": "cue", "duration": 1},
      {"name": "go", "duration": 1, "stimuli": [{"type": "cross"},
        {"type": "rectangle", "width": 300, "color": "#f01000", "image": "../x", "image2": "x",
         "flicker": {"frequency": 9, "phase": 90, "waveform": "sine"}}]}]})",
                              "a.json"));
  for (const char* loss :
       {"only \"go\"", "no such kind", "width and height", "becomes red", "phase of 90", "sine"}) {
    EXPECT_THAT(written.warnings, Contains(HasSubstr(loss)));
  }
  EXPECT_EQ(written.images, (ImageFiles{{"x.bmp", "BM1"}, {"x_2.bmp", "BM2"}}));
}

TEST(TableImport, ReadsSemicolonsDecimalCommasAndQuotedCommas) {
  const Json preview = previewTable("freq;label\n8,57;\"left, top\"\n", "a.csv");
  EXPECT_EQ(preview["separator"], ";");
  EXPECT_EQ(preview["decimal"], ",");
  EXPECT_EQ(preview["rows"], Json::array({Json::array({"8,57", "left, top"})}));
  const Json& target = preview["experiment"]["sequences"][0]["stimuli"][0];
  EXPECT_EQ(target["flicker"]["frequency"], 8.57);
  EXPECT_EQ(target["label"], "left, top");
}

TEST(TableImport, AByteOrderMarkIsNoPartOfTheFirstHeading) {
  const Json preview = previewTable(
      "\xEF\xBB\xBF"
      "freq,label\r\n10,niño\r\n",
      "a.csv");
  EXPECT_EQ(preview["columns"], Json::array({"freq", "label"}));
  EXPECT_EQ(preview["experiment"]["sequences"][0]["stimuli"][0]["name"], "niño");
}

TEST(TableImport, ATableAsPeopleSaveItEqualsTheCleanOne) {
  const std::string clean = importExperiment("frequency,label,x\n8.5,café,1200\n12,b,300\n", "a.csv").json;
  for (const char* saved :
       {"sep=;\r\nFreq (Hz);Label;X\r\n8,5;caf\xE9;1.200\r\n12;b;300\r\n",
        "My targets,,\n\n FREQ , label , x [px],notes\n8.5 Hz, \"café\" ,\"1,200\",new\n,,\n12,b,300",
        "hz\tlabel\tx\t\r8.5\tcafé\t1 200\t\r12\tb\t3E+02\t\r"}) {
    EXPECT_EQ(importExperiment(saved, "a.csv").json, clean) << saved;
  }
  EXPECT_EQ(firstStimulus("freq\n8,57\n", "a.csv").flicker->frequencyHz, 8.57);
}

TEST(TableImport, GivesTheRowAndColumnOfEachError) {
  const Json preview = previewTable(
      "Freq,shape,x\n10,circle,1\n\nfast,circle,2\n11,star,3\n8,57,circle,4\n9,,\"1,200\"", "a.csv");
  std::vector<std::string> places;
  for (const Json& error : preview["errors"])
    places.push_back(error["row"].dump() + error["column"].get<std::string>());
  EXPECT_THAT(places, ElementsAre("4Freq", "5shape", "6", "7x"));
  EXPECT_THAT(preview["error"].get<std::string>(), HasSubstr("row 4, column \"Freq\""));
  EXPECT_EQ(preview["row_count"], 5);
  EXPECT_THAT(refusal("freq,size (deg)\n10,2", "a.csv"), HasSubstr("unit is not supported"));
  EXPECT_THAT(refusal("freq,label\n10,\"open\n11,b", "a.csv"), HasSubstr("row 2: a quote is never closed"));
  EXPECT_THAT(refusal("10,a\n11,b", "a.csv"), HasSubstr("no row names a known column"));
  EXPECT_THAT(refusal("PK\x03\x04", "a.xlsx"), HasSubstr("a.xlsx: it is damaged"));
}

TEST(TableImport, TrialsAreOneSequenceAndEveryColumnIsAVariable) {
  const Json read = previewTable(
      "Condition;duration_ms;word;corrAns;zipf;repeat;isi\nfrequent;200;O;left;4,5;3;0,5\nrare;250;=X;;007;;"
      "1\n",
      "a.csv")["experiment"];
  EXPECT_EQ(read, Json::parse(R"({"version": 2, "name": "a",
    "tables": {"trials": [
      {"Condition": "frequent", "duration": 0.2, "word": "O", "corrAns": "left", "zipf": 4.5, "count": 3, "isi": 0.5},
      {"Condition": "rare", "duration": 0.25, "word": "=X", "corrAns": null, "zipf": "007", "count": null, "isi": 1}]},
    "sequences": [{"name": "trial", "condition": "$Condition", "duration": "$duration",
                   "stimuli": [{"type": "text", "name": "$word", "text": "$word"}], "trial_name": "$Condition"}],
    "blocks": [{"table": "trials", "sequences": ["trial"], "gap": "$isi"}]})"));
}

TEST(TableImport, EachRowKeepsItsOwnKindOfStimulus) {
  const Experiment read = importExperiment(
      "shape,freq,mode,text,size,rest\ncheckerboard,8,reversal,,,\n,,,hi,,\nsquare,0,,,50,\n,,,,,yes\n",
      "a.csv");
  const Sequence checks = showingOf(read, 0);
  EXPECT_EQ(checks.name, "8 Hz");
  EXPECT_EQ(checks.sensor, SensorUse::Mirror);
  EXPECT_EQ(checks.stimuli.at(0).width, 200);
  EXPECT_FALSE(checks.stimuli.at(0).flicker.value().hardEdges);
  EXPECT_EQ(showingOf(read, 1).stimuli.at(0).textSize, 48);
  const Sequence square = showingOf(read, 2);
  EXPECT_EQ(square.sensor, SensorUse::Onset);
  EXPECT_EQ(square.stimuli.at(0).width, 50);
  EXPECT_FALSE(square.stimuli.at(0).flicker);
  EXPECT_TRUE(showingOf(read, 3).rest && showingOf(read, 3).stimuli.empty());
}

TEST(TableImport, NoCellIsEvaluated) {
  for (const std::string cell : {"=1+1", "$x", "${x} $$", "=$a="}) {
    EXPECT_EQ(firstStimulus("text,duration\n" + cell + ",1\n", "a.csv").text, cell);
    EXPECT_EQ(firstStimulus("freq,label\n10," + cell + "\n", "a.csv").label.value().text, cell);
  }
}

TEST(TableImport, AKnownWordIsNotAlwaysMeantAsWeMeanIt) {
  const Json lexical = previewTable("word,frequency,type\ncat,high,noun\nvex,low,verb\n", "a.csv");
  EXPECT_EQ(lexical["experiment"]["tables"]["trials"][1],
            Json::parse(R"({"word": "vex", "frequency": "low", "type": "verb"})"));
  const Json unknown = previewTable("stim,kind\ncat,word\nblick,nonword\ndog,word\n", "a.csv");
  EXPECT_EQ(unknown["experiment"]["tables"]["trials"][0], Json::parse(R"({"stim": "cat", "kind": "word"})"));
}

TEST(TableImport, CanBeWrittenAsXml) {
  EXPECT_THAT(writeXml(importExperiment("condition,freq\nwait,\ngo,12\n", "a.csv")).xml,
              HasSubstr(R"(freq="12")"));
}

TEST(TableImport, WarnsOfWhatIsProbablyNotMeant) {
  const Experiment read =
      importExperiment("condition,freq,duration\ngo,10,1\nGo,10,1\nwait,,1\nTotal,,3\n", "a.csv");
  EXPECT_EQ(read.design->tables.at("trials").rows.size(), 3U);
  EXPECT_THAT(read.warnings, ElementsAre(HasSubstr("row 5 looks like a total"), HasSubstr("letter case"),
                                         HasSubstr("row 4 has nothing to show")));
}

TEST(TableImport, RefusesMoreTargetsThanTheLimit) {
  std::string table = "freq\n";
  for (int i = 0; i <= kMaxStimuliOnScreen; ++i) table += "10\n";
  EXPECT_THAT(refusal(table, "a.csv"), HasSubstr("row 1002: this is past the limit of 1000"));
}

TEST(TableImport, OneThatIsTooLargeForAnExperimentIsRefusedWithTheReason) {
  const auto tableOf = [](int rows, int columns, const std::string& heading) {
    std::string table = "duration";
    for (int column = 1; column < columns; ++column) table += fmt::format(",{}{}", heading, column);
    const std::string row =
        fmt::format("\n{}", fmt::join(std::vector(static_cast<std::size_t>(columns), 1), ","));
    while (rows-- > 0) table += row;
    return table;
  };
  EXPECT_THAT(refusal(tableOf(2001, 500, "c"), "a.csv"),
              HasSubstr("row 2002: this is past the limit of a million"));
  EXPECT_THAT(refusal(tableOf(2000, 100, std::string(50, 'c')), "a.csv"),
              HasSubstr("would make an experiment of over 8 MB"));
}

TEST(Csv, AnyQuotedCellComesBackAsItWas) {
  EXPECT_TRUE(rc::check([] {
    const char separator = *rc::gen::element(',', ';', '\t');
    const auto cell = rc::gen::container<std::string>(rc::gen::element('a', ',', ';', '\t', '"', '\n', ' '));
    std::vector<std::string> cells = *rc::gen::container<std::vector<std::string>>(4, cell);
    std::string line;
    for (std::string& text : cells) {
      text = "<" + text + ">";
      line += '"';
      for (const char c : text) line.append(c == '"' ? 2 : 1, c);
      line += {'"', separator};
    }
    const std::vector<CsvRow> rows = splitCsv(line + "\r\n" + line, separator, 10);
    RC_ASSERT(rows.size() == 2U);
    RC_ASSERT(rows[1].cells == cells);
  }));
}

}  // namespace
}  // namespace photic
