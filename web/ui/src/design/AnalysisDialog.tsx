import { useState } from "preact/hooks";
import { freeName, patched } from "../model/edit";
import type { AnalysisJson, MeasureJson } from "../model/fields";
import { Button } from "../widgets/Button";
import { Dialog } from "../widgets/Dialog";
import { NumberField, SelectField, TextField } from "../widgets/fields";
import { Group } from "../widgets/layout";
import type { Editor } from "./editor";

type Span = (number | null)[];
type Names = string | string[];

const TYPES = [
  ["", "None"],
  ["erp", "ERP"],
  ["tagging", "Frequency tagging"],
  ["sweep", "Sweep"],
] as const;
const TAKES = [
  ["mean", "Mean"],
  ["peak", "Peak"],
  ["trough", "Trough"],
] as const;
const LOCKS = [
  ["stimulus", "The stimulus"],
  ["response", "The response"],
] as const;
const SELECTION = "A condition, an event, or a formula after =";
const FIRST_MEASURE: MeasureJson = { name: "Mean", channels: ["Pz"], window: [0.3, 0.6] };

/** What the types share stays when one takes another's place. */
function ofType(type: AnalysisJson["type"], old?: AnalysisJson): AnalysisJson {
  const shared = patched<AnalysisJson>(
    { type },
    { reference: old?.reference, band: old?.band, reject_uv: old?.reject_uv, bad: old?.bad },
  );
  if (type === "erp") return { ...shared, measures: [FIRST_MEASURE] };
  return { ...shared, channels: ["Oz"], frequency: 10, ...(type === "sweep" && { variable: "" }) };
}

function NamesField(props: {
  label: string;
  hint?: string;
  value?: Names;
  onChange: (names?: Names) => void;
}) {
  const change = (text: string) => {
    const names = text.split(/[,;]/).flatMap((name) => name.trim() || []);
    props.onChange(names.length > 1 ? names : names[0]);
  };
  return <TextField {...props} value={[props.value ?? []].flat().join(", ")} onChange={change} />;
}

function SpanFields(props: {
  label: string;
  unit: string;
  value?: Span;
  usual: Span;
  onChange: (span: Span) => void;
}) {
  const [from = null, to = null] = props.value ?? props.usual;
  return (
    <>
      <NumberField
        label={`${props.label} from`}
        unit={props.unit}
        value={from ?? 0}
        onChange={(next) => props.onChange([next, to])}
      />
      <NumberField
        label={`${props.label} to`}
        unit={props.unit}
        value={to ?? 0}
        onChange={(next) => props.onChange([from, next])}
      />
    </>
  );
}

function OfField({ value, onChange }: { value?: string; onChange: (of?: string) => void }) {
  return (
    <TextField
      label="Of"
      hint={SELECTION}
      placeholder="all trials"
      value={value}
      onChange={(of) => onChange(of || undefined)}
    />
  );
}

function Measure({ measure, onChange }: { measure: MeasureJson; onChange: (measure?: MeasureJson) => void }) {
  const set = (changes: Partial<MeasureJson>) => onChange(patched(measure, changes));
  return (
    <Group title="Measure">
      <TextField label="Name" value={measure.name} onChange={(name) => set({ name })} />
      <NamesField
        label="Channels"
        hint="They are averaged."
        value={measure.channels}
        onChange={(channels) => set({ channels })}
      />
      <OfField value={measure.of} onChange={(of) => set({ of })} />
      <TextField
        label="Minus"
        value={measure.minus}
        onChange={(minus) => set({ minus: minus || undefined })}
      />
      <SpanFields
        label="Window"
        unit="s"
        value={measure.window}
        usual={[]}
        onChange={(window) => set({ window })}
      />
      <SelectField
        label="Take"
        options={TAKES}
        value={measure.take ?? "mean"}
        onChange={(take) => set({ take })}
      />
      <Button kind="quiet" icon="trash" onClick={() => onChange()}>
        Remove this measure
      </Button>
    </Group>
  );
}

interface Part {
  analysis: AnalysisJson;
  set: (changes: Partial<AnalysisJson>) => void;
}

function Erp({ analysis, set }: Part) {
  const { measures = [], epoch = [-0.2, 0.8] } = analysis;
  const name = freeName(
    FIRST_MEASURE.name,
    measures.map((each) => each.name),
  );
  return (
    <>
      <div class="form">
        <SpanFields label="Epoch" unit="s" usual={epoch} onChange={(next) => set({ epoch: next })} />
        <SpanFields
          label="Baseline"
          unit="s"
          value={analysis.baseline}
          usual={[epoch[0] ?? 0, 0]}
          onChange={(baseline) => set({ baseline })}
        />
        <SelectField
          label="Time 0 is"
          options={LOCKS}
          value={analysis.lock ?? "stimulus"}
          onChange={(lock) => set({ lock })}
        />
      </div>
      {measures.map((measure, index) => (
        <Measure
          key={index}
          measure={measure}
          onChange={(next) =>
            set({ measures: measures.flatMap((each) => (each === measure ? (next ?? []) : each)) })
          }
        />
      ))}
      <Button icon="plus" onClick={() => set({ measures: [...measures, { ...FIRST_MEASURE, name }] })}>
        Add a measure
      </Button>
    </>
  );
}

function Spectral({ analysis, set }: Part) {
  return (
    <div class="form">
      <OfField value={analysis.of} onChange={(of) => set({ of })} />
      <NamesField
        label="Channels"
        hint="They are averaged."
        value={analysis.channels}
        onChange={(channels) => set({ channels })}
      />
      <NumberField
        label="Frequency"
        unit="Hz"
        above={0}
        value={analysis.frequency}
        onChange={(frequency) => set({ frequency })}
      />
      {analysis.type === "sweep" ? (
        <TextField
          label="Swept variable"
          value={analysis.variable}
          onChange={(variable) => set({ variable })}
        />
      ) : (
        <>
          <NumberField
            label="Harmonics"
            integer
            min={1}
            max={100}
            value={analysis.harmonics ?? 1}
            onChange={(harmonics) => set({ harmonics })}
          />
          <NumberField
            label="Leave out multiples of"
            unit="Hz"
            above={0}
            value={analysis.exclude}
            onChange={(exclude) => set({ exclude })}
            onClear={() => set({ exclude: undefined })}
          />
        </>
      )}
    </div>
  );
}

/** Keys that it has no field for are kept. */
export function AnalysisDialog({ editor, onClose }: { editor: Editor; onClose: () => void }) {
  const [analysis, setAnalysis] = useState(editor.experiment.analysis);
  const set = (changes: Partial<AnalysisJson>) => setAnalysis(analysis && patched(analysis, changes));
  const apply = () => editor.edit((old) => patched(old, { analysis }));
  return (
    <Dialog wide title="Analysis" action="Apply" onSubmit={apply} onClose={onClose}>
      <SelectField
        label="The result is"
        hint="It builds up in the session's Result tab during the run."
        options={TYPES}
        value={analysis?.type ?? ""}
        onChange={(type) => setAnalysis(type ? ofType(type, analysis) : undefined)}
      />
      {analysis && (
        <>
          <div class="form">
            <NamesField
              label="Reference"
              hint="Channels, or average. Empty leaves it as recorded."
              value={analysis.reference}
              onChange={(reference) => set({ reference })}
            />
            <NumberField
              label="Reject above"
              unit="µV"
              hint="From peak to peak"
              above={0}
              value={analysis.reject_uv}
              onChange={(reject_uv) => set({ reject_uv })}
              onClear={() => set({ reject_uv: undefined })}
            />
            <SpanFields
              label="Band"
              unit="Hz"
              value={analysis.band}
              usual={[0, 0]}
              onChange={(band) => set({ band })}
            />
          </div>
          {analysis.type === "erp" ? (
            <Erp analysis={analysis} set={set} />
          ) : (
            <Spectral analysis={analysis} set={set} />
          )}
        </>
      )}
    </Dialog>
  );
}
