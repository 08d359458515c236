import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { patched } from "../../model/edit";
import { counted, length } from "../../model/format";
import type { Task } from "../../model/task";
import { SelectField } from "../../widgets/fields";
import { Panel } from "../../widgets/layout";
import type { Editor } from "../editor";
import { Frames, NoPreview } from "../Preview";
import { ExperimentProperties } from "../Properties";
import type { Compiled } from "../useCompiled";
import { CursorGroups } from "./CursorGroups";
import { DecoderGroup } from "./DecoderGroup";
import { SpellerGroups } from "./SpellerGroups";

const TITLES: Record<Task["type"], string> = {
  ssvep_speller: "SSVEP speller",
  p300_speller: "P300 speller",
  cvep_speller: "c-VEP speller",
  cursor: "Cursor task",
};

function TaskPreview({ editor, compiled }: { editor: Editor; compiled: Compiled }) {
  const [wanted, setWanted] = useState("");
  const { checked, plan } = compiled;
  const sequences = plan?.sequences ?? [];
  const shown = sequences.find(({ name }) => name === wanted) ?? sequences.find(({ rest }) => !rest);
  const picker = shown && (
    <div class="inline-fields">
      <SelectField
        label="Step"
        value={shown.name}
        options={sequences.map(({ name }) => [name, name] as const)}
        onChange={setWanted}
      />
    </div>
  );
  return (
    <Panel title="Preview" actions={picker} flush>
      {plan?.display && shown?.frames ? (
        <>
          {/* The steps are those of the experiment as it was last checked. */}
          <Frames
            experiment={checked ?? editor.experiment}
            index={sequences.indexOf(shown)}
            frames={shown.frames}
            hz={plan.display.refresh_hz}
          />
          <p class="bar muted">
            At most {counted(plan.trials, "trial")} and {length(plan.duration_s)} · {plan.display.mode}
          </p>
        </>
      ) : (
        <NoPreview compiled={compiled} />
      )}
    </Panel>
  );
}

interface Props {
  editor: Editor;
  compiled: Compiled;
  task: Task;
  /** The errors and warnings. */
  children: ComponentChildren;
}

/** A task makes its own sequences, so it is edited as a form. */
export function TaskBench({ editor, compiled, task, children }: Props) {
  const set = (changes: Partial<Task>, gesture?: object) =>
    editor.edit((old) => ({ ...old, task: patched(old.task ?? task, changes) }), gesture);
  return (
    <div class="task-bench">
      <div class="stack">
        <TaskPreview editor={editor} compiled={compiled} />
        {children}
      </div>
      <Panel title={TITLES[task.type]} flush>
        {task.type === "cursor" ? (
          <CursorGroups value={task} set={set} />
        ) : (
          <>
            <SpellerGroups value={task} set={set} />
            <DecoderGroup editor={editor} />
          </>
        )}
        <ExperimentProperties editor={editor} />
      </Panel>
    </div>
  );
}
