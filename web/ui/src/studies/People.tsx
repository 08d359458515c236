import { useState } from "preact/hooks";
import { put, remove, withQuery } from "../api/client";
import { isDone, type Person, type Study, type StudySession } from "../api/studies";
import { counted, fixed } from "../model/format";
import { attempt } from "../shell/notices";
import { go, link } from "../shell/router";
import { Button } from "../widgets/Button";
import { Table } from "../widgets/layout";
import { Badge } from "../widgets/states";
import { PersonDialog } from "./dialogs";

function Quality({ session }: { session: StudySession }) {
  const { verified, unverified, failed, samples_lost, frames_missed, accuracy, bad_channels, warnings } =
    session;
  const all = verified + unverified + failed;
  const facts = [
    !["completed", "imported"].includes(session.state) && session.state,
    accuracy !== null && `${fixed(100 * accuracy, 0)} % right`,
    samples_lost > 0 && `${counted(samples_lost, "sample")} lost`,
    frames_missed && `${counted(frames_missed, "frame")} missed`,
    bad_channels.length > 0 && `bad: ${bad_channels.join(", ")}`,
  ];
  return (
    <>
      <Badge tone={verified === all && all > 0 ? "good" : "warning"}>
        {verified} of {all} verified
      </Badge>
      <span class="muted">{facts.filter(Boolean).join(" · ")}</span>
      {warnings.length > 0 && (
        <a href={link("review", session.session, "timing")} title={warnings.join("\n")}>
          {counted(warnings.length, "warning")}
        </a>
      )}
    </>
  );
}

export function People({ study, onChanged }: { study: Study; onChanged: () => void }) {
  const [edited, setEdited] = useState<Person>();
  const count = ({ session, step }: StudySession, counts: boolean) =>
    attempt(put(`/studies/${study.id}/sessions`, { session, step, counted: counts })).then(onChanged);
  const sessionsOf = (code: string) => study.sessions.filter(({ participant }) => participant === code);

  const cell = (code: string, step: number) =>
    sessionsOf(code)
      .filter((each) => each.step === step)
      .map((each) => (
        <div key={each.session} class="row">
          <input
            type="checkbox"
            aria-label={`Count session ${each.session}`}
            title="It counts in the result and the export"
            checked={each.counted}
            onChange={(event) => void count(each, event.currentTarget.checked)}
          />
          <a href={link("review", each.session)}>Session {each.session}</a>
          <Quality session={each} />
        </div>
      ));
  return (
    <>
      <Table headings={["Code", "Group#", ...study.steps.map(({ name }) => `${name} `), ""]}>
        {study.participants.map((person) => (
          <tr key={person.code}>
            <td>
              {person.code} {isDone(person) && <Badge tone="good">done</Badge>}
            </td>
            <td class="number">{person.group}</td>
            {study.steps.map(({ step }) => (
              <td key={step}>{cell(person.code, step)}</td>
            ))}
            <td class="actions">
              {!isDone(person) && (
                <Button
                  icon="play"
                  label={`Run ${person.code}`}
                  onClick={() => go("run", "study", study.id, person.code)}
                />
              )}
              <Button icon="text" label={`Edit ${person.code}`} onClick={() => setEdited(person)} />
              <Button
                icon="trash"
                label={`Take out ${person.code}`}
                disabled={sessionsOf(person.code).length > 0}
                onClick={() =>
                  remove(withQuery(`/studies/${study.id}/participants`, { code: person.code })).then(
                    onChanged,
                  )
                }
              />
            </td>
          </tr>
        ))}
      </Table>
      {edited && (
        <PersonDialog
          study={study}
          person={edited}
          onChanged={onChanged}
          onClose={() => setEdited(undefined)}
        />
      )}
    </>
  );
}
