import { useState } from "preact/hooks";
import { put } from "../api/client";
import type { Person, Study } from "../api/studies";
import { Dialog } from "../widgets/Dialog";
import { NumberField, SelectField, TextField } from "../widgets/fields";

interface Props {
  study: Study;
  onChanged: () => void;
  onClose: () => void;
}

const unsaidOr = (...words: string[]) => [
  ["", "Not given"] as const,
  ...words.map((word) => [word, word] as const),
];

/** P01, P02 and so on, after those that are taken. */
function freeCodes(study: Study, count: number): string[] {
  const numbers = study.participants.map(({ code }) => Number(/^p\W*(\d+)$/i.exec(code)?.[1] ?? 0));
  const first = Math.max(0, ...numbers) + 1;
  return Array.from({ length: count }, (_, index) => `P${String(first + index).padStart(2, "0")}`);
}

/** Without a person, it enrols new ones. */
export function PersonDialog({ study, person, onChanged, onClose }: Props & { person?: Person }) {
  const [entered, setEntered] = useState<Person>(person ?? { code: freeCodes(study, 1).join() });
  const [count, setCount] = useState(1);
  const taken = !person && count === 1 && study.participants.some(({ code }) => code === entered.code.trim());
  const save = async () => {
    const { code, group, age, sex, handedness } = entered;
    const participants =
      count > 1
        ? freeCodes(study, count).map((each) => ({ code: each }))
        : [{ code, group, age, sex, handedness }];
    await put(`/studies/${study.id}/participants`, { participants });
    onChanged();
  };
  const word = (key: "sex" | "handedness") => ({
    value: entered[key] ?? "",
    onChange: (value: string) => setEntered({ ...entered, [key]: value }),
  });
  const number = (key: "age" | "group") => ({
    value: entered[key] ?? undefined,
    onChange: (value: number) => setEntered({ ...entered, [key]: value }),
    onClear: () => setEntered({ ...entered, [key]: undefined }),
  });
  return (
    <Dialog
      title={person ? `Participant ${person.code}` : "Enrol participants"}
      action={person ? "Save" : "Enrol"}
      disabled={taken}
      onSubmit={save}
      onClose={onClose}
    >
      {!person && (
        <NumberField label="How many" integer min={1} max={999} value={count} onChange={setCount} />
      )}
      {count > 1 ? (
        <p class="muted">
          They get the codes {freeCodes(study, 1)} to {freeCodes(study, count).at(-1)}. The rest can be
          entered later.
        </p>
      ) : (
        <div class="form">
          <TextField
            wide
            label="Code"
            hint={
              taken
                ? "This code is in the study already."
                : "A code, never a name: it goes into every export."
            }
            disabled={person !== undefined}
            value={entered.code}
            onChange={(code) => setEntered({ ...entered, code })}
          />
          <NumberField
            label="Group"
            integer
            min={1}
            max={study.groups}
            placeholder="next in turn"
            {...number("group")}
          />
          <NumberField label="Age" unit="years" min={0} max={130} {...number("age")} />
          <SelectField label="Sex" options={unsaidOr("female", "male", "other")} {...word("sex")} />
          <SelectField
            label="Handedness"
            options={unsaidOr("left", "right", "ambidextrous")}
            {...word("handedness")}
          />
        </div>
      )}
    </Dialog>
  );
}

/** For one that was imported, joined, or run outside the study. */
export function AddSessionDialog({ study, onChanged, onClose }: Props) {
  const [session, setSession] = useState<number>();
  const [step, setStep] = useState(study.steps[0]?.step ?? 0);
  const save = () => put(`/studies/${study.id}/sessions`, { session, step }).then(onChanged);
  return (
    <Dialog
      title="Add a session"
      action="Add"
      disabled={session === undefined}
      onSubmit={save}
      onClose={onClose}
    >
      <NumberField
        integer
        min={1}
        label="Session"
        hint="Its number in Review. Its participant must be in the study."
        value={session}
        onChange={setSession}
      />
      <SelectField
        label="Experiment"
        options={study.steps.map((each) => [each.step, each.name] as const)}
        value={step}
        onChange={setStep}
      />
    </Dialog>
  );
}
