import type { Evaluation, PhaseResult } from "../api/decoding";
import { angleNear, range } from "../model/edit";
import { fixed, percent, trimmed } from "../model/format";
import { seriesColor } from "../plots/theme";
import { Panel, Table } from "../widgets/layout";
import { Pager, usePage } from "../widgets/Paged";
import { Badge } from "../widgets/states";

const RADIUS = 100;

/** Anticlockwise from the right, as in the complex plane. */
function polar(degrees: number, radius: number): [x: number, y: number] {
  const angle = (degrees * Math.PI) / 180;
  return [radius * Math.cos(angle), -radius * Math.sin(angle)];
}

function Ray({ degrees, color }: { degrees: number; color?: string }) {
  const [x, y] = polar(degrees, RADIUS);
  return <line class={color ? "reference" : "rule"} x2={x} y2={y} stroke={color} />;
}

function PolarPlot({ phase, shown }: { phase: PhaseResult; shown: number[] }) {
  const points = phase.points.filter((point) => point.class !== null && shown.includes(point.class));
  const largest = points.reduce((most, point) => Math.max(most, point.amplitude_uv), 0) || 1;
  return (
    <figure class="polar">
      <svg viewBox="-128 -120 256 240" role="img" aria-label={`Each trial's phase at ${phase.best_channel}`}>
        {[0.5, 1].map((share) => (
          <circle key={share} class="rule" r={RADIUS * share} />
        ))}
        {range(8).map((step) => {
          const [x, y] = polar(step * 45, RADIUS + 13);
          return (
            <g key={step}>
              <Ray degrees={step * 45} />
              <text x={x} y={y}>
                {angleNear(step * 45, 1)}°
              </text>
            </g>
          );
        })}
        {shown.map((index) => (
          <Ray key={index} degrees={phase.classes[index]?.reference_deg ?? 0} color={seriesColor(index)} />
        ))}
        {points.map((point, index) => {
          const [x, y] = polar(point.phase_deg, (RADIUS * point.amplitude_uv) / largest);
          return (
            <circle key={index} class="trial" cx={x} cy={y} r={2.2} fill={seriesColor(point.class ?? 0)} />
          );
        })}
      </svg>
      <figcaption>
        A dot is one trial, and a dashed line a target's reference. The rim is {trimmed(largest, 2)} µV.
      </figcaption>
    </figure>
  );
}

export function PhasePanels({ phase, classes }: { phase: PhaseResult; classes: Evaluation["classes"] }) {
  // As many at a time as there are colours.
  const [shown, pager] = usePage(range(classes.length), 8);
  return (
    <>
      <Panel title={`Phases at ${phase.best_channel}`} flush>
        <div class="phases">
          <PolarPlot phase={phase} shown={shown} />
          <div>
            <Table headings={["Target", "Reference#", "Mean#", "Circular SD#", "Resultant#"]}>
              {shown.map((index) => (
                <tr key={index}>
                  <td class="wraps">
                    <span style={{ color: seriesColor(index) }}>●</span> {classes[index]?.name}
                  </td>
                  <td class="number">{fixed(phase.classes[index]?.reference_deg, 1, "°")}</td>
                  <td class="number">{fixed(phase.classes[index]?.mean_deg, 1, "°")}</td>
                  <td class="number">{fixed(phase.classes[index]?.sd_deg, 1, "°")}</td>
                  <td class="number">{fixed(phase.classes[index]?.resultant, 3)}</td>
                </tr>
              ))}
            </Table>
            <Pager {...pager} />
          </div>
        </div>
      </Panel>
      <Panel title="Circular statistics" flush>
        <Table
          headings={[
            "Channel",
            "Circular SD#",
            "Lag between neighbours#",
            "Its SD#",
            "Phase at 0°#",
            "Accuracy#",
          ]}
        >
          {phase.channels.map((channel, index) => (
            <tr key={index}>
              <td>
                {channel.name} {channel.name === phase.best_channel && <Badge tone="good">Best</Badge>}
              </td>
              {[channel.sd_deg, channel.lag_deg, channel.lag_sd_deg, channel.theta0_deg].map(
                (degrees, at) => (
                  <td key={at} class="number">
                    {fixed(degrees, 1, "°")}
                  </td>
                ),
              )}
              <td class="number">{percent(channel.accuracy)}</td>
            </tr>
          ))}
        </Table>
      </Panel>
    </>
  );
}
