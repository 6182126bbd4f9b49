// What a member remembers across restarts, in moult's home. docs/fleet.md has the format.
import { randomBytes } from 'node:crypto';
import * as v from 'valibot';
import { putFile } from '../../package/disk.js';
import { readWhole } from '../../store/contents.js';
import { StartError } from '../../store/home.js';
import { FORMAT, SignedOrder, MAX_CHAIN, readAs, Soak, Turn } from '../broker/records.js';

/**
 * An update package that the member may still have to take back. The trial lasts from just before the commit until the
 * member hears that the rollout is done.
 */
const Trial = v.object({
  /** The order that brought the update package. */
  mandate: SignedOrder,
  soak: Soak,
  /** The ids of the program's processes when the trial began. If one is missing later, it counts as crashed. */
  processes: v.array(v.string()),
  turn: Turn,
  hasPassed: v.boolean(),
});

const Memory = v.object({
  format: v.literal(FORMAT),
  id: v.string(),
  /**
   * For each update package's id: the lowest sequence number that a signed order may still have. An older order is a
   * replay.
   */
  floors: v.record(v.string(), v.number()),
  trial: v.optional(Trial),
});

export type Trial = v.InferOutput<typeof Trial>;
type Memory = v.InferOutput<typeof Memory>;

export const newId = (): string => randomBytes(6).toString('hex');

export class MemberState {
  constructor(
    private memory: Memory = { format: FORMAT, id: newId(), floors: {} },
    private readonly store: (memory: Memory) => void = () => {},
  ) {}

  /** Loads the state from `path`, or creates it. After each save, `onTrial` gets the current and the previous trial. */
  static at(path: string, onTrial: (trial?: Trial, earlier?: Trial) => void = () => {}): MemberState {
    const text = readWhole(path);
    const memory = text === undefined ? undefined : readAs(Memory, text);
    if (text !== undefined && !memory)
      throw new StartError(`cannot read ${path}. Use a newer release of moult, or remove it to join as a new member.`);
    let earlier = memory?.trial;
    const memberState = new MemberState(memory, (next) => {
      putFile(path, JSON.stringify(next));
      onTrial(next.trial, earlier);
      earlier = next.trial;
    });
    if (!memory) memberState.store(memberState.memory);
    return memberState;
  }

  get id(): string {
    return this.memory.id;
  }

  get trial(): Trial | undefined {
    return this.memory.trial;
  }

  set trial(trial: Trial | undefined) {
    this.store((this.memory = { ...this.memory, trial }));
  }

  isReplay({ package: id, sequence }: SignedOrder): boolean {
    return sequence < (this.memory.floors[id] ?? 0);
  }

  /**
   * Notes that an order was carried out, so that older ones are refused as replays. The same `apply` may come again,
   * for a folder that was deployed afresh, but not after its `halt`, which has the same sequence number.
   */
  noteFollowed({ act, package: id, sequence }: SignedOrder): void {
    const others = Object.entries(this.memory.floors).filter(([each]) => each !== id);
    const floors = Object.fromEntries([...others.slice(-MAX_CHAIN), [id, sequence + Number(act === 'halt')]]);
    this.store((this.memory = { ...this.memory, floors }));
  }
}
