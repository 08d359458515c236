import { Button, FileButton } from "../widgets/Button";
import { NumberField, TextField } from "../widgets/fields";
import { toBase64 } from "../widgets/files";

/** What tells the classes apart, where the trials' names do not. */
export interface Labelling {
  nontarget?: string;
  target?: string;
  codes?: { name: string; base64: string };
  bitRate?: number;
}

export function codesRequest({ codes, bitRate }: Labelling) {
  return codes && { codes: codes.base64, bit_rate: bitRate };
}

/** With only one of them, the server says what is missing. */
export function classesRequest({ nontarget = "", target = "" }: Labelling) {
  const classes = [nontarget.trim(), target.trim()];
  return classes.some(Boolean) ? { classes } : undefined;
}

export function LabelFields({ value, set }: { value: Labelling; set: (changes: Labelling) => void }) {
  const classes = classesRequest(value)?.classes;
  return (
    <>
      <details>
        <summary>Tell two conditions apart{classes && `: ${classes.join(", ")}`}</summary>
        <div class="form">
          <TextField
            label="First class"
            hint="A condition, an event, or a formula such as =rt < 0.4."
            value={value.nontarget}
            onChange={(nontarget) => set({ nontarget })}
          />
          <TextField
            label="Second class"
            hint="It counts as the target."
            value={value.target}
            onChange={(target) => set({ target })}
          />
        </div>
      </details>
      <details>
        <summary>Codes of an imported c-VEP recording{value.codes && `: ${value.codes.name}`}</summary>
        <div class="form">
          <div class="row">
            <FileButton
              accept=".csv,.tsv,.txt,.xlsx"
              onFiles={async (file) => set({ codes: { name: file.name, base64: await toBase64(file) } })}
            >
              Choose the file of codes
            </FileButton>
            {value.codes && <Button onClick={() => set({ codes: undefined })}>Remove</Button>}
          </div>
          <NumberField
            label="Bit rate"
            unit="bits/s"
            min={1}
            max={1000}
            placeholder="60"
            disabled={!value.codes}
            value={value.bitRate}
            onChange={(bitRate) => set({ bitRate })}
            onClear={() => set({ bitRate: undefined })}
          />
        </div>
      </details>
    </>
  );
}
