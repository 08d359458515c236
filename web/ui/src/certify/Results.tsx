import { useState } from "preact/hooks";
import {
  type Certification,
  type Comparison,
  getCertification,
  type Heading,
  type Outcome,
  pageAddress,
  type Test,
} from "../api/certifications";
import { get, remove } from "../api/client";
import { counted, dateTime, sentence, trimmed } from "../model/format";
import { go } from "../shell/router";
import { Button } from "../widgets/Button";
import { Dialog } from "../widgets/Dialog";
import { Icon } from "../widgets/Icon";
import { Panel, Table } from "../widgets/layout";
import { Await, Badge, Callout, Callouts, SimulatedMark, type Tone } from "../widgets/states";
import { useLoad } from "../widgets/useLoad";

const TONES: Record<Outcome, Tone> = { pass: "good", incomplete: "warning", fail: "error" };
const COLUMNS = ["adc", "processing", "video", "audio", "system", "block"] as const;

export const nameOf = ({ certification, label }: Heading) => `${certification}${label && `: ${label}`}`;

export function Marks({ heading }: { heading: Heading }) {
  return (
    <>
      <Badge tone={TONES[heading.verdict]}>{sentence(heading.verdict)}</Badge>
      {heading.simulated && <SimulatedMark />}
    </>
  );
}

export function TestTable({ tests }: { tests: Test[] }) {
  const headings = [
    "Task",
    "Rate#",
    "Chs#",
    "ADC#",
    "Processing#",
    "Video#",
    "Audio#",
    "System#",
    "Block#",
    "Verdict",
  ];
  return (
    <div class="figures">
      <Table headings={headings}>
        {tests.map((test, index) => (
          <tr key={index}>
            <td>{test.task}</td>
            <td class="number">{trimmed(test.rate)}</td>
            <td class="number">{test.channels}</td>
            {COLUMNS.map((name) => (
              <td key={name} class="number">
                {test[`${name}_ms`]?.text}
              </td>
            ))}
            <td>
              <Badge tone={TONES[test.verdict]}>
                {sentence(test.state === "overloaded" ? test.state : test.verdict)}
              </Badge>
            </td>
          </tr>
        ))}
      </Table>
    </div>
  );
}

function PageLinks({ id, other }: { id: number; other?: number }) {
  return (
    <>
      <a class="button primary" href={pageAddress(id, { with: other })} target="_blank" rel="noreferrer">
        Open the printable page
      </a>
      <a class="button" href={pageAddress(id, { with: other, download: true })} download>
        <Icon name="download" />
        Download it
      </a>
    </>
  );
}

function Hardware({ of }: { of: Heading[] }) {
  const names = [...new Set(of.flatMap(({ hardware }) => Object.keys(hardware)))];
  return (
    <Panel title="What was measured" flush>
      <Table headings={["", ...of.map(nameOf)]}>
        {names.map((name) => (
          <tr key={name}>
            <td class="muted unbroken">{sentence(name)}</td>
            {of.map(({ hardware }, index) => (
              <td key={index}>{hardware[name] ?? "–"}</td>
            ))}
          </tr>
        ))}
      </Table>
    </Panel>
  );
}

function Overall({ overall }: Pick<Certification, "overall">) {
  return (
    <Panel title="Over all tests, in ms" flush>
      <Table headings={["Measure", "Mean ± SD#", "Resolution#"]}>
        {Object.values(overall)
          .filter(({ status }) => status !== "not_applicable")
          .map(({ title, text, resolution }) => (
            <tr key={title}>
              <td>{title}</td>
              <td class="number">{text}</td>
              <td class="number">{trimmed(resolution)}</td>
            </tr>
          ))}
      </Table>
    </Panel>
  );
}

export function Result({ id }: { id: number }) {
  const loaded = useLoad(() => getCertification(id), [id]);
  const [deleting, setDeleting] = useState(false);
  return (
    <Await loaded={loaded} what="the certification">
      {(result) => (
        <>
          <Panel title={`Certification ${nameOf(result)}`} actions={<Marks heading={result} />}>
            <p>
              {dateTime(result.started_at)}. {result.tests.length} of {counted(result.tests_planned, "test")}{" "}
              ran. {result.basis}
            </p>
            <Callouts
              tone={result.verdict === "pass" ? "info" : "warning"}
              texts={result.findings.slice(0, 8)}
            />
            {result.findings.length > 8 && (
              <p class="muted">The printable page has {result.findings.length - 8} more.</p>
            )}
            <div class="row">
              <PageLinks id={id} />
              <Button icon="trash" onClick={() => setDeleting(true)}>
                Delete…
              </Button>
            </div>
          </Panel>
          <div class="halves">
            <Overall overall={result.overall} />
            <Hardware of={[result]} />
          </div>
          <Panel title="Each test, in ms" flush>
            <TestTable tests={result.tests} />
          </Panel>
          {deleting && (
            <Dialog
              title={`Delete certification ${id}?`}
              action="Delete"
              danger
              onSubmit={() => remove(`/certifications/${id}`).then(() => go("setup", "certify"))}
              onClose={() => setDeleting(false)}
            >
              <p>This cannot be undone.</p>
            </Dialog>
          )}
        </>
      )}
    </Await>
  );
}

export function Compared({ id, other }: { id: number; other: number }) {
  const loaded = useLoad(
    () => get<Comparison>(`/certifications/${id}/comparison`, { with: other }),
    [id, other],
  );
  return (
    <Await loaded={loaded} what="the comparison">
      {({ first, second, common_tests, measures }) => (
        <>
          <Panel
            title="Comparison, in ms"
            actions={(first.simulated || second.simulated) && <SimulatedMark />}
          >
            {common_tests > 0 ? (
              <p class="muted">
                Each difference is the second’s less the first’s, over the {counted(common_tests, "test")}{" "}
                that both completed.
              </p>
            ) : (
              <Callout tone="warning">
                The two have no test in common, so a difference may come of the task, the rate or the channel
                count.
              </Callout>
            )}
            <Table headings={["Measure", `${nameOf(first)}#`, `${nameOf(second)}#`, "Difference#"]}>
              {Object.values(measures).map((measure) => (
                <tr key={measure.title}>
                  <td>{measure.title}</td>
                  <td class="number">{measure.first.text}</td>
                  <td class="number">{measure.second.text}</td>
                  <td class="number">{measure.text}</td>
                </tr>
              ))}
            </Table>
            <div class="row">
              <PageLinks id={id} other={other} />
            </div>
          </Panel>
          <Hardware of={[first, second]} />
        </>
      )}
    </Await>
  );
}
