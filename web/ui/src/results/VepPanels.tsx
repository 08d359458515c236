import type { Vep } from "../api/results";
import { fixed, sentence } from "../model/format";
import { Chart } from "../plots/Chart";
import { Panel, Table } from "../widgets/layout";
import { Badge } from "../widgets/states";

const TONES = { met: "good", missed: "warning", "not measured": undefined } as const;

const titleOf = ({ eye, check }: Vep["traces"][number]) =>
  sentence([eye && `${eye} eye`, check && `checks of ${check}`].filter(Boolean).join(", ") || "all sweeps");

export function VepPanels({ vep, seconds }: { vep: Vep; seconds: number[] }) {
  const traces = vep.traces.filter(({ wave_uv }) => wave_uv.length > 0);
  traces.sort((a, b) => b.check.localeCompare(a.check) || a.eye.localeCompare(b.eye));
  return (
    <>
      <div class="halves">
        {[...new Set(traces.map(titleOf))].map((title) => {
          const own = traces.filter((trace) => titleOf(trace) === title);
          const peaks = own.map(
            (each) => `${fixed(each.latency_ms, 1, "ms")}, ${fixed(each.amplitude_uv, 1, "µV")}`,
          );
          return (
            <Panel
              key={title}
              title={title}
              actions={<span>{`${vep.peak}: ${peaks.join(" · ")}`}</span>}
              flush
            >
              <Chart
                legend
                label={title}
                x={seconds.map((time) => 1000 * time)}
                series={own.map(({ replication, wave_uv }) => ({
                  label: `Replication ${replication}`,
                  values: wave_uv,
                }))}
                xLabel="ms"
                yLabel="µV"
                height={180}
                marks={[0]}
              />
            </Panel>
          );
        })}
      </div>
      <Panel
        title="ISCEV conditions"
        actions={<span class="muted">Check the limits against the standard</span>}
        flush
      >
        <Table headings={["Condition", "State", "Standard", "This recording"]}>
          {vep.conditions.map(({ condition, state, standard, found }) => (
            <tr key={condition}>
              <td>{condition}</td>
              <td>
                <Badge tone={TONES[state]}>{state}</Badge>
              </td>
              <td>{standard}</td>
              <td class="muted">{found}</td>
            </tr>
          ))}
        </Table>
      </Panel>
    </>
  );
}
