// The page's chart of waves and pauses over time, and its table of a fleet's members.
import { count, duration, shortHash } from '../base/text.js';
import { type FleetReport, type MemberReport, sizeOfWave } from '../model/fleet.js';
import { badge, type Content, html } from './html.js';

interface Bar {
  kind: 'preparing' | 'committing' | 'soaking' | 'rolling back' | 'pause';
  from: number;
  to: number;
  title?: string;
}

type Lane = [label: string, bars: Bar[]];

const TICKS = 4;

function chart(lanes: Lane[], start: number, end: number): Content[] {
  const share = (ms: number): string => `${((100 * ms) / Math.max(end - start, 1)).toFixed(2)}%`;
  const barOf = ({ kind, from, to, title = kind }: Bar): Content =>
    html`<rect
      data-kind="${kind}"
      x="${share(from - start)}"
      width="${share(Math.max(to - from, (end - start) / 400))}"
      height="100%"
      ><title>${title}: ${duration(to - from)}</title></rect
    >`;
  const ticks = Array.from(
    { length: TICKS + 1 },
    (_, index) => html`<span>${duration(((end - start) * index) / TICKS)}</span>`,
  );
  const kinds = [...new Set(lanes.flatMap(([, bars]) => bars.map(({ kind }) => kind)))];
  return [
    html`<div class="chart">
      ${lanes.map(([label, bars]) => html`<span>${label}</span><svg role="img" aria-label="${label}">${bars.map(barOf)}</svg>`)}
      <span></span>
      <div class="axis">${ticks}</div>
    </div>`,
    html`<p class="legend">${kinds.map((kind) => html`<span data-kind="${kind}"></span> ${kind} `)}</p>`,
  ];
}

/** The pause is drawn at the very end, since the commit is the last thing that a command waits for. */
export function updateTimeline(tookMs: number, pauseMs: number): Content[] {
  const paused = tookMs - pauseMs;
  const lanes: Lane[] = [
    ['command', [{ kind: 'preparing', from: 0, to: paused }]],
    ['program', [{ kind: 'pause', from: paused, to: tookMs }]],
  ];
  return chart(lanes, 0, tookMs);
}

function pauseOf({ host, pid, updatedAt, pauseMs }: MemberReport): Bar[] {
  if (updatedAt === undefined || pauseMs === undefined) return [];
  return [{ kind: 'pause', from: updatedAt - pauseMs, to: updatedAt, title: `${host} (pid ${pid}) paused` }];
}

export function fleetTimeline({ waves, members, startedAt, preparedAt, haltedAt, endedAt }: FleetReport): Content[] {
  if (preparedAt === undefined && haltedAt === undefined) return [];
  const stop = haltedAt ?? endedAt;
  const lanes = waves.map(({ startedAt: from, committedAt, endedAt: to = stop }, index): Lane => {
    const label = `wave ${index + 1}: ${count(sizeOfWave(waves, index), 'member')}`;
    const soak: Bar[] = committedAt === undefined ? [] : [{ kind: 'soaking', from: committedAt, to }];
    const pauses = members.filter(({ wave }) => wave === index + 1).flatMap(pauseOf);
    return [label, [{ kind: 'committing', from, to: committedAt ?? to }, ...soak, ...pauses]];
  });
  lanes.unshift(['all members', [{ kind: 'preparing', from: startedAt, to: preparedAt ?? stop }]]);
  if (haltedAt !== undefined) lanes.push(['halt', [{ kind: 'rolling back', from: haltedAt, to: endedAt }]]);
  return chart(lanes, Math.min(startedAt, waves[0]?.startedAt ?? Infinity), endedAt);
}

function memberRow(member: MemberReport): Content {
  const { name, host, pid, dir, wave, version, package: at, pauseMs, state, rolledBackAt } = member;
  const cells = [name, host, pid, dir, wave, version, at && shortHash(at), pauseMs !== undefined && duration(pauseMs)];
  return html`<tr>
    ${cells.map((cell) => html`<td>${cell}</td>`)}
    <td>${badge(state)} ${rolledBackAt !== undefined && badge('rolled back')}</td>
  </tr>`;
}

export function memberTable({ members }: FleetReport): Content[] {
  const heads = ['Name', 'Host', 'Pid', 'Folder', 'Wave', 'Version', 'Package', 'Pause', 'State'];
  const table = html`<table class="members">
    <tr>
      ${heads.map((head) => html`<th>${head}</th>`)}
    </tr>
    ${members.map(memberRow)}
  </table>`;
  return members.length > 0 ? [table] : [];
}
