import { useState } from "preact/hooks";
import { file } from "../api/client";
import type { Matrix } from "../api/decoding";
import { range } from "../model/edit";
import { counted, fixed, percent, visible, whole } from "../model/format";
import { Button } from "../widgets/Button";
import { SelectField } from "../widgets/fields";
import { downloadText, safeFileName } from "../widgets/files";
import { Panel, Readout } from "../widgets/layout";

const MOST_DRAWN = 100;
const ENOUGH_FOR_A_CELL = 5;
const ENCODINGS = [
  ["utf-8", "UTF-8"],
  ["utf-16", "UTF-16"],
] as const;

const total = ({ chosen, abstentions }: Matrix["rows"][number]) =>
  chosen.reduce((sum, count) => sum + count, abstentions);

function Cell({ count, of, tone, title }: { count: number; of: number; tone: string; title: string }) {
  const background = `color-mix(in srgb, var(--${tone}) ${12 + (40 * count) / of}%, transparent)`;
  return count === 0 ? (
    <td />
  ) : (
    <td style={{ background }} title={`${title}: ${count} of ${of}`}>
      {count}
    </td>
  );
}

function Counts({ rows, used }: { rows: Matrix["rows"]; used: number[] }) {
  const labels = rows.map(({ label }) => visible(label));
  // Long names would make the columns too wide, so these go by their rows' numbers.
  const numbered = used.length > 6 && used.some((at) => (labels[at]?.length ?? 0) > 4);
  return (
    <div class="table-frame" tabIndex={0}>
      <table class={`matrix ${used.length > 12 ? "dense" : ""}`} aria-label="Counts">
        <thead>
          <tr>
            <th scope="col">Meant ↓ Chosen →</th>
            {used.map((at) => (
              <th key={at} scope="col" title={labels[at]}>
                {numbered ? at + 1 : labels[at]}
              </th>
            ))}
            <th scope="col">Abstained</th>
          </tr>
        </thead>
        <tbody>
          {rows.map((row, meant) => {
            if (!used.includes(meant)) return null;
            const of = total(row);
            return (
              <tr key={meant}>
                <th scope="row">
                  {labels[meant]} {numbered && <span class="place">{meant + 1}</span>}
                </th>
                {used.map((at) => (
                  <Cell
                    key={at}
                    count={row.chosen[at] ?? 0}
                    of={of}
                    tone={at === meant ? "good" : "error"}
                    title={`Meant ${labels[meant]}, chose ${labels[at]}`}
                  />
                ))}
                <Cell
                  count={row.abstentions}
                  of={of}
                  tone="warning"
                  title={`Meant ${labels[meant]}, abstained`}
                />
              </tr>
            );
          })}
        </tbody>
      </table>
    </div>
  );
}

function SaveXml({ matrix }: { matrix: Matrix }) {
  const [encoding, setEncoding] = useState<string>("utf-8");
  const save = async () =>
    downloadText(
      await file("/matrix/xml", { matrix, encoding }),
      `${safeFileName(`matrix ${matrix.name} ${matrix.subtype}`.slice(0, 80))}.xml`,
    );
  return (
    <div class="row inline-fields">
      <SelectField label="Encoding" value={encoding} options={ENCODINGS} onChange={setEncoding} />
      <Button icon="download" onClick={save}>
        Save as XML
      </Button>
    </div>
  );
}

function RateReadout({ label, rate }: { label: string; rate: Matrix["mutual_information"] }) {
  return (
    <Readout
      label={label}
      value={fixed(rate.bits_per_selection, 3, "bits")}
      note={rate.bits_per_minute === null ? "a selection" : fixed(rate.bits_per_minute, 1, "bits/min")}
    />
  );
}

export function MatrixPanel({ matrix }: { matrix: Matrix }) {
  const { rows, selections, abstentions, itr } = matrix;
  const used = range(rows.length).filter((at) =>
    rows.some((row, meant) => (meant === at ? total(row) : (row.chosen[at] ?? 0)) > 0),
  );
  return (
    <Panel title="Confusion matrix" actions={<SaveXml matrix={matrix} />}>
      <dl class="readouts plain">
        <Readout label="Abstentions" value={whole(abstentions)} note={`of ${whole(selections)}`} />
        <Readout label="Right when it decided" value={percent(matrix.accuracy_when_decided)} />
        {itr && <RateReadout label="Wolpaw's rate" rate={itr} />}
        <RateReadout label="Mutual information" rate={matrix.mutual_information} />
      </dl>
      {used.length > MOST_DRAWN ? (
        <p class="muted">
          With {whole(used.length)} choices it is too large to draw. The XML holds all of it.
        </p>
      ) : (
        <Counts rows={rows} used={used} />
      )}
      {used.length < rows.length && (
        <small>Not drawn: {counted(rows.length - used.length, "choice")}, neither cued nor chosen.</small>
      )}
      {selections < ENOUGH_FOR_A_CELL * rows.length ** 2 && (
        <small>
          With so few selections for each cell, the mutual information is a poor estimate, and tends to be too
          high.
        </small>
      )}
    </Panel>
  );
}
