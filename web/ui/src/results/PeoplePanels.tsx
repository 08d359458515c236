import type { Result } from "../api/results";
import { fixed } from "../model/format";
import { Panel, Table } from "../widgets/layout";

type Person = Result["participants"][number];

const figuresOf = ({ measures, summed_uv, threshold }: Person) =>
  measures?.map(({ value_uv }) => value_uv) ?? [summed_uv ?? threshold];
const leftOut = ({ epochs }: Person) =>
  ["failed", "unanswered", "marked", "gap", "rejected", "twins"].reduce(
    (sum, why) => sum + (epochs[why] ?? 0),
    0,
  );

/** Each one's own figures, and how they answered. */
export function PeoplePanels({ result: { participants, measures, type } }: { result: Result }) {
  const names = measures?.map(({ name }) => `${name}, µV`) ?? [type === "sweep" ? "Threshold" : "Summed µV"];
  const answers = participants.flatMap(
    ({ code, answers }) => answers?.conditions.map((each) => ({ code, ...each })) ?? [],
  );
  return (
    <>
      <Panel title="Epochs" flush>
        <Table headings={["Participant", "Used#", "Left out#", ...names.map((name) => `${name}#`)]}>
          {participants.map((person) => (
            <tr key={person.code}>
              <td>{person.code || "(no code)"}</td>
              <td class="number">{person.epochs.used}</td>
              <td class="number">{leftOut(person)}</td>
              {figuresOf(person).map((figure, index) => (
                <td key={index} class="number">
                  {fixed(figure, 2)}
                </td>
              ))}
            </tr>
          ))}
        </Table>
      </Panel>
      {answers.length > 0 && (
        <Panel title="Behaviour" flush>
          <Table headings={["Participant", "Condition", "Trials#", "Right#", "Median reaction time#"]}>
            {answers.map(({ code, condition, asked, accuracy, median_rt }, index) => (
              <tr key={index}>
                <td>{code}</td>
                <td>{condition}</td>
                <td class="number">{asked}</td>
                <td class="number">{fixed(accuracy && 100 * accuracy, 1, "%")}</td>
                <td class="number">{fixed(median_rt && 1000 * median_rt, 0, "ms")}</td>
              </tr>
            ))}
          </Table>
        </Panel>
      )}
    </>
  );
}
