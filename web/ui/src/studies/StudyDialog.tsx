import { useState } from "preact/hooks";
import { post, put } from "../api/client";
import { listSaved, listTemplates } from "../api/experiments";
import type { Study, StudyHeading } from "../api/studies";
import { saveEverything } from "../design/editor";
import { Button } from "../widgets/Button";
import { Dialog } from "../widgets/Dialog";
import { NumberField, SelectField, TextField } from "../widgets/fields";
import { useLoad } from "../widgets/useLoad";

interface Step {
  name: string;
  source: { step: number } | { saved: number } | { template: string };
}

const BLANK: StudyHeading = {
  name: "",
  description: "",
  authors: [],
  licence: "CC0",
  reference: "",
  ground: "",
  mains_hz: null,
};
const MAINS = [
  [0, "As the rig says"],
  [50, "50 Hz"],
  [60, "60 Hz"],
] as const;

async function offeredSteps(): Promise<Step[]> {
  const [saved, { templates }] = await Promise.all([saveEverything().then(listSaved), listTemplates()]);
  return [
    ...saved.map(({ id, name }) => ({ name: name || "Untitled", source: { saved: id } })),
    ...templates.map(({ template, name }) => ({ name: `${name} (built in)`, source: { template } })),
  ];
}

function Steps({ steps, onChange }: { steps: Step[]; onChange: (steps: Step[]) => void }) {
  const offered = useLoad(offeredSteps, []).value ?? [];
  const raise = (index: number) =>
    onChange([
      ...steps.slice(0, index - 1),
      ...steps.slice(index - 1, index + 1).reverse(),
      ...steps.slice(index + 1),
    ]);
  return (
    <div class="stack">
      {steps.map(({ name }, index) => (
        <div key={index} class="row">
          <span class="grow">
            {index + 1}. {name}
          </span>
          <Button icon="up" label={`Move up ${name}`} disabled={index === 0} onClick={() => raise(index)} />
          <Button
            icon="trash"
            label={`Take out ${name}`}
            onClick={() => onChange(steps.filter((_, other) => other !== index))}
          />
        </div>
      ))}
      <SelectField<number>
        key={steps.length}
        label="Add an experiment"
        hint="The study keeps a copy, which later edits do not change."
        value={-1}
        options={[[-1, "Choose…"], ...offered.map(({ name }, index) => [index, name] as const)]}
        onChange={(index) => onChange([...steps, ...offered.slice(index, index + 1)])}
      />
    </div>
  );
}

/** Without a study, it makes one. */
export function StudyDialog(props: { study?: Study; onSaved: (study: Study) => void; onClose: () => void }) {
  const { study, onSaved, onClose } = props;
  const [heading, setHeading] = useState<StudyHeading>(study ?? BLANK);
  const [steps, setSteps] = useState<Step[]>(
    study?.steps.map(({ name, step }) => ({ name, source: { step } })) ?? [],
  );
  const text = (key: "name" | "description" | "licence" | "reference" | "ground") => ({
    value: heading[key],
    onChange: (value: string) => setHeading({ ...heading, [key]: value }),
  });
  const save = async () => {
    const { name, description, authors, licence, groups, reference, ground, mains_hz } = heading;
    const body = {
      ...{ name, description, authors, licence, groups, reference, ground, mains_hz },
      steps: steps.map(({ source }) => source),
    };
    onSaved(
      await (study
        ? put<Study>(`/studies/${study.id}`, { ...body, revision: study.revision })
        : post<Study>("/studies", body)),
    );
  };
  return (
    <Dialog
      wide
      title={study ? "Edit the study" : "New study"}
      action="Save"
      disabled={heading.name.trim() === "" || steps.length === 0}
      onSubmit={save}
      onClose={onClose}
    >
      <TextField label="Name" {...text("name")} />
      <Steps steps={steps} onChange={setSteps} />
      <div class="form">
        <TextField label="Description" lines={3} {...text("description")} />
        <TextField
          label="Authors"
          lines={3}
          hint="One on each line."
          value={heading.authors.join("\n")}
          onChange={(authors) => setHeading({ ...heading, authors: authors.split("\n") })}
        />
        <TextField label="Licence of the data" hint="OpenNeuro takes CC0." {...text("licence")} />
        <NumberField
          integer
          min={1}
          label="Groups"
          placeholder="as its orders need"
          hint="For counterbalancing. They are dealt out in turn."
          value={heading.groups}
          onChange={(groups) => setHeading({ ...heading, groups })}
          onClear={() => setHeading({ ...heading, groups: undefined })}
        />
      </div>
      <div class="form thirds">
        <TextField label="Reference electrode" placeholder="as the rig says" {...text("reference")} />
        <TextField label="Ground electrode" placeholder="as the rig says" {...text("ground")} />
        <SelectField<number>
          label="Mains"
          options={MAINS}
          value={heading.mains_hz ?? 0}
          onChange={(hz) => setHeading({ ...heading, mains_hz: hz || null })}
        />
      </div>
    </Dialog>
  );
}
