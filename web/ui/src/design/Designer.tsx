import { useState } from "preact/hooks";
import { toFile } from "../model/experiment";
import { counted, length } from "../model/format";
import { go, link } from "../shell/router";
import { Button } from "../widgets/Button";
import { downloadJson } from "../widgets/files";
import { Segmented } from "../widgets/layout";
import { Await, Callout } from "../widgets/states";
import { useLoad } from "../widgets/useLoad";
import { AnalysisDialog } from "./AnalysisDialog";
import { type Editor, openEditor } from "./editor";
import { Lanes } from "./Lanes";
import { Blocks } from "./order/Blocks";
import { Properties } from "./Properties";
import type { SaveState } from "./saving";
import { SequenceList } from "./SequenceList";
import { useShortcuts } from "./shortcuts";
import { Stage } from "./Stage";
import { Tables } from "./tables/Tables";
import { TaskBench } from "./task/TaskBench";
import { type Compiled, useCompiled } from "./useCompiled";
import { XmlDialog } from "./XmlDialog";

const SAVE_WORDS: Record<SaveState, string> = {
  saved: "Saved",
  saving: "Saving…",
  failed: "Not saved",
  conflict: "Not saved",
  deleted: "Not saved",
};

function Head({ editor, compiled }: { editor: Editor; compiled: Compiled }) {
  const { experiment, saver } = editor;
  const { past, future } = editor.history.value;
  const [xmlOpen, setXmlOpen] = useState(false);
  const [analysisOpen, setAnalysisOpen] = useState(false);
  const state = saver.state.value;
  const broken = !compiled.stale && compiled.messages[0]?.level === "error";
  const run = async () => {
    await saver.flush();
    if (saver.state.value === "saved") go("run", "saved", editor.id);
  };
  return (
    <header class="page-head designer-head">
      <h1 class="unseen">Design</h1>
      <a class="muted" href={link("design")}>
        Experiments
      </a>
      <span class="muted">/</span>
      <input
        class="title grow"
        type="text"
        aria-label="Experiment name"
        placeholder="Name this experiment"
        value={experiment.name}
        onInput={({ currentTarget }) => editor.edit((old) => ({ ...old, name: currentTarget.value }), "name")}
      />
      <div class="row">
        <span class={`save-state ${SAVE_WORDS[state] === "Not saved" ? "error" : "muted"}`} role="status">
          {SAVE_WORDS[state]}
        </span>
        <Button
          icon="undo"
          label="Undo"
          hint="Undo (Ctrl+Z)"
          disabled={past.length === 0}
          onClick={editor.undo}
        />
        <Button
          icon="redo"
          label="Redo"
          hint="Redo (Ctrl+Shift+Z)"
          disabled={future.length === 0}
          onClick={editor.redo}
        />
        <Button
          icon="download"
          hint="One file, with its images and sounds"
          onClick={() => downloadJson(toFile(experiment), experiment.name)}
        >
          Download
        </Button>
        {experiment.version >= 2 && !experiment.task && (
          <Button hint="How its sessions are to be analysed" onClick={() => setAnalysisOpen(true)}>
            Analysis…
          </Button>
        )}
        {!experiment.task && (
          <Button hint="Download as ssvep_p300 XML" onClick={() => setXmlOpen(true)}>
            XML…
          </Button>
        )}
        <Button
          kind="primary"
          icon="play"
          starts
          disabled={broken}
          hint={broken ? "Put the error right first" : undefined}
          onClick={run}
        >
          Run…
        </Button>
      </div>
      {analysisOpen && <AnalysisDialog editor={editor} onClose={() => setAnalysisOpen(false)} />}
      {xmlOpen && <XmlDialog experiment={experiment} onClose={() => setXmlOpen(false)} />}
    </header>
  );
}

function SaveTrouble({ editor }: { editor: Editor }) {
  const { state, problem } = editor.saver;
  if (state.value === "failed") {
    return (
      <Callout tone="warning">
        Your edits are not saved yet. They are kept in this browser, which goes on trying. {problem.value}
      </Callout>
    );
  }
  if (state.value !== "conflict" && state.value !== "deleted") return null;
  const actions = (
    <>
      <Button onClick={() => editor.saveAsNew()}>Save mine as a new experiment</Button>
      {state.value === "conflict" && <Button onClick={() => editor.takeTheirs()}>Show theirs</Button>}
    </>
  );
  return (
    <Callout tone="error" actions={actions}>
      This experiment was {state.value === "conflict" ? "changed" : "deleted"} in another browser or tab. Your
      edits are still here.
    </Callout>
  );
}

const FIRST_MESSAGES = 2;

function Messages({ editor, compiled }: { editor: Editor; compiled: Compiled }) {
  const [all, setAll] = useState(false);
  const { messages, plan } = compiled;
  const risks = plan?.flicker_risks ?? [];
  if (messages.length + risks.length === 0) return null;
  return (
    <div
      class={`messages stack tight ${compiled.stale ? "stale" : ""}`}
      role="group"
      aria-label="Errors and warnings"
    >
      {(all ? messages : messages.slice(0, FIRST_MESSAGES)).map(({ level, text, places: [place] }, index) => (
        <Callout
          key={index}
          tone={level}
          actions={
            place && (
              <Button
                kind="quiet"
                onClick={() =>
                  editor.show(place.sequence, place.stimulus === undefined ? [] : [place.stimulus])
                }
              >
                Show
              </Button>
            )
          }
        >
          {text}
        </Callout>
      ))}
      {!all && messages.length > FIRST_MESSAGES && (
        <button type="button" class="link" onClick={() => setAll(true)}>
          Show all {messages.length} warnings
        </button>
      )}
      {risks.length > 0 && (
        <Callout tone="warning">
          <details>
            <summary>This flicker can provoke seizures in photosensitive people.</summary>
            {risks.map((risk) => (
              <p key={risk}>{risk}</p>
            ))}
          </details>
        </Callout>
      )}
    </div>
  );
}

const TIMELINES = [
  ["stimuli", "This sequence"],
  ["tables", "Tables"],
  ["blocks", "Running order"],
] as const;

function Timeline({ editor, compiled }: { editor: Editor; compiled: Compiled }) {
  const [view, setView] = useState<(typeof TIMELINES)[number][0]>("stimuli");
  const { plan } = compiled;
  return (
    <section class={`panel timeline ${view}-shown`} aria-label="Timeline">
      <header>
        <Segmented label="Timeline of" value={view} options={TIMELINES} onChange={setView} />
        {plan && (
          <span class={`muted ${compiled.stale ? "stale" : ""}`}>
            {counted(plan.trials, "trial")} · {length(plan.usual_duration_s ?? plan.duration_s)} ·{" "}
            {plan.display?.mode ?? "no screen"}
          </span>
        )}
      </header>
      {view === "stimuli" && <Lanes editor={editor} compiled={compiled} />}
      {view === "tables" && <Tables editor={editor} />}
      {view === "blocks" && <Blocks editor={editor} />}
    </section>
  );
}

function Workbench({ editor }: { editor: Editor }) {
  const compiled = useCompiled(editor);
  const { task } = editor.experiment;
  const messages = <Messages editor={editor} compiled={compiled} />;
  useShortcuts(editor);
  return (
    <>
      <Head editor={editor} compiled={compiled} />
      <SaveTrouble editor={editor} />
      {task ? (
        <TaskBench editor={editor} compiled={compiled} task={task}>
          {messages}
        </TaskBench>
      ) : (
        <div class="workbench">
          <SequenceList editor={editor} compiled={compiled} />
          <div class="middle stack">
            <Stage editor={editor} compiled={compiled} />
            {messages}
            <Timeline editor={editor} compiled={compiled} />
          </div>
          <Properties editor={editor} compiled={compiled} />
        </div>
      )}
    </>
  );
}

export function Designer({ id }: { id: number }) {
  const editor = useLoad(() => openEditor(id), [id]);
  return (
    <div class="page designer">
      <Await loaded={editor} what="the experiment">
        {(open) => <Workbench editor={open} />}
      </Await>
    </div>
  );
}
