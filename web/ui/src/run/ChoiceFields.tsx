import { type Choices, groupsNeeded, needsGroup } from "../model/choices";
import { patched } from "../model/edit";
import type { Experiment } from "../model/experiment";
import { cellText } from "../model/tables";
import { NumberField, TextField } from "../widgets/fields";

interface Props {
  experiment: Experiment;
  groupIsGiven: boolean;
  value: Choices;
  onChange: (choices: Choices) => void;
}

/** The group and the variables of one run. An empty variable has the experiment's own value. */
export function ChoiceFields({ experiment, groupIsGiven, value, onChange }: Props) {
  const [grouped, groups] = [!groupIsGiven && needsGroup(experiment), groupsNeeded(experiment)];
  const variables = Object.entries(experiment.variables ?? {});
  if (!grouped && variables.length === 0) return null;
  const entered = new Map(Object.entries(value.variables ?? {}));
  const set = (name: string, text: string | undefined) =>
    onChange({ ...value, variables: patched(value.variables ?? {}, { [name]: text }) });
  return (
    <div class="form">
      {grouped && (
        <NumberField
          wide
          integer
          min={1}
          max={1_000_000}
          label="Group"
          placeholder="needed to start"
          hint={groups > 0 && `Give the participants 1 to ${groups} in turn. It decides the order.`}
          value={value.group}
          onChange={(group) => onChange({ ...value, group })}
          onClear={() => onChange({ ...value, group: undefined })}
        />
      )}
      {variables.map(([name, usual]) =>
        typeof usual === "number" ? (
          <NumberField
            key={name}
            label={name}
            placeholder={cellText(usual)}
            value={entered.has(name) ? Number(entered.get(name)) : undefined}
            onChange={(number) => set(name, String(number))}
            onClear={() => set(name, undefined)}
          />
        ) : (
          <TextField
            key={name}
            label={name}
            placeholder={cellText(usual)}
            value={entered.get(name)}
            onChange={(text) => set(name, text || undefined)}
          />
        ),
      )}
    </div>
  );
}
