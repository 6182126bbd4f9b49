// Finds the anchors: all that start-up code has built, each with the path that is likeliest to hold in another version.
import { types } from 'node:util';
import type { ModuleFile } from '../../model/program.js';
import { type LiveModule, registry } from '../../runtime/core/modules.js';
import { FACTS, isScope } from '../../runtime/core/scope.js';
import { entryIn, isObject, ownValue } from '../../runtime/core/values.js';
import { isPlatform, nativeGlobals } from '../../runtime/heap/platform.js';
import { privateKey, readSlot } from '../../runtime/heap/slots.js';
import { chainOf } from '../../runtime/migrate/find-constructors.js';
import { baselineOf } from '../../runtime/record/baselines.js';
import { existingCell } from '../../runtime/record/cells.js';
import {
  type Anchor,
  type AnyAnchor,
  type ChildStep,
  isObjectAnchor,
  type Ownership,
  type PathStep,
  type StartUpState,
} from '../anchor.js';
import { membersIn, type Transient, transientIn } from '../marks.js';
import { isHandler, Ownerships, PROJECT, resourceOf, TRANSIENT } from '../ownership.js';
import { followPaths, isProjectInstance, receiverOf } from '../paths.js';
import { isWellKnown } from '../platform.js';
import { makerOf, nameOfSite, setUpRuns, siteOf, StartUpFunctions } from '../sites.js';
import { OPAQUE, StartUpStates } from './start-up-state.js';

export class AnchorFinder {
  readonly anchors = new Map<unknown, AnyAnchor>();
  readonly functions = new StartUpFunctions();
  readonly files = registry.loader.program().files.filter(({ transient }) => !transient);
  readonly #ownerships = new Ownerships(this.files);
  readonly #runs = setUpRuns();
  readonly #startUpStates = new StartUpStates((name) => this.members.get(name) === true);
  readonly #marks = new Map<string, Transient>();
  #members: Map<string, boolean> | undefined;
  readonly #nextHashes: Record<string, string>;
  /** The anchors whose paths have yet to be followed. A package's anchors wait until its data may matter. */
  readonly #waiting = new Map<Ownership | 'object', Anchor[]>();
  readonly #opened = new Set<Ownership>();
  /** Path steps whose key is an object or a symbol, which has to be anchored first. */
  readonly #keyed: [unknown, ChildStep][] = [];
  /** Paths from transient variables come last, so that an object which another variable also holds is carried. */
  readonly #transient: [object | symbol, ChildStep][] = [];

  /** `nextHashes` has the store key of each module's text in the next version. */
  constructor(nextHashes: Record<string, string>) {
    this.#nextHashes = nextHashes;
    this.#open(PROJECT);
    this.#followReceivers();
  }

  get members(): Map<string, boolean> {
    return (this.#members ??= membersIn(this.files.filter(({ project }) => project)));
  }

  marksOf(file: ModuleFile): Transient {
    return entryIn(this.#marks, file.id, () => transientIn(file, this.#nextHashes[file.id]));
  }

  /** The fields that the classes of an object mark as transient. */
  transientFields(prototype: object | null): Set<string> {
    const files = [...chainOf(prototype)].flatMap((link) => makerOf(link)?.module.file ?? []);
    return new Set(files.flatMap((file) => [...this.marksOf(file).fields]));
  }

  /** Finds the anchors of one more package that may hold data. Returns false if there is none left. */
  advance(): boolean {
    const next = [...this.#ownerships.active(this.files)].find((ownership) => !this.#opened.has(ownership));
    if (next) this.#open(next);
    return next !== undefined;
  }

  /** The anchors that may hold data by now. */
  active(): Anchor[] {
    const packages = this.#ownerships.active(this.files);
    for (const ownership of packages) this.#open(ownership);
    const isActive = ({ ownership }: Anchor): boolean =>
      ownership !== TRANSIENT && (ownership.kind !== 'package' || packages.has(ownership));
    return [...this.anchors.values()].filter(isObjectAnchor).filter(isActive);
  }

  isBuiltByPackage(value: object): boolean {
    return this.#ownerships.builderOf(value)?.project === false;
  }

  anchorOf(value: object): AnyAnchor | undefined {
    return this.anchors.get(value) ?? (baselineOf(value) && this.#seek(value));
  }

  /** Looks for an anchor in a package that has not been searched yet, or for a function that only its site leads to. */
  #seek(value: object): AnyAnchor | undefined {
    const file = this.#ownerships.builderOf(value);
    if (file) this.#open(this.#ownerships.ofFile(file));
    const fn = makerOf(value) ? ownValue(value, 'constructor') : value;
    const site = this.anchors.has(value) ? undefined : siteOf(fn);
    if (site && isObject(fn) && this.#add(fn, { step: 'function' }, site.module.file, TRANSIENT)) this.#followAll();
    return this.anchors.get(value);
  }

  /**
   * Finds the anchors of the project or of one package. Named paths come first. A function that none leads to is named
   * by its site.
   */
  #open(ownership: Ownership): void {
    if (this.#opened.has(ownership)) return;
    this.#opened.add(ownership);
    const files = this.files.filter((file) => this.#ownerships.ofFile(file) === ownership);
    const modules = new Set(files.flatMap(({ id }) => registry.modules.get(id) ?? []));
    for (const file of files) this.#addFile(file, ownership);
    if (ownership === PROJECT && files.length > 0) this.#addGlobal(files.find(({ entry }) => entry) ?? files[0]);
    this.#follow([ownership]);
    this.#addRuns(modules, ownership);
    this.#follow([ownership]);
    for (const { fn, module } of this.functions.of((each) => modules.has(each))) {
      const isElsewhere = this.#ownerships.ofFile(this.#ownerships.builderOf(fn) ?? files[0]) !== ownership;
      if (ownership === PROJECT || !isElsewhere) this.#add(fn, { step: 'function' }, module.file, ownership);
    }
    this.#followAll();
  }

  #addFile(file: ModuleFile, ownership: Ownership): void {
    const module = registry.modules.get(file.id);
    const handle = registry.loader.commonjs(file.id);
    if (module?.run) {
      const startUpState = this.#startUpStates.ofWritten(module.top);
      module.exposeAll([...startUpState.base.keys()] as string[]);
      this.#add(module.top, { step: 'module', key: file.id }, file, ownership, startUpState);
    }
    if (!handle || !(module || registry.json.has(file.id))) return;
    const exports = existingCell(handle, 'exports')?.last() ?? readSlot(handle, 'exports');
    const startUpState: StartUpState = { tracking: 'tracked', base: new Map([['exports', exports]]) };
    this.#add(handle, { step: 'commonjs', key: file.id }, file, ownership, startUpState);
  }

  #addGlobal(file: ModuleFile): void {
    const startUpState = this.#startUpStates.ofWritten(globalThis, (key) => !nativeGlobals.has(key));
    this.#add(globalThis, { step: 'global' }, file, PROJECT, startUpState);
  }

  #addRuns(modules: Set<LiveModule>, ownership: Ownership): void {
    const ranks = new Map<string, number>();
    for (const { module, site, scope } of this.#runs.filter((run) => modules.has(run.module))) {
      const key = nameOfSite({ module, site: scope[FACTS].owner });
      const rank = ranks.get(`${site} ${key}`) ?? 0;
      ranks.set(`${site} ${key}`, rank + 1);
      if (key) this.#add(scope, { step: 'run', key, detail: String(rank) }, module.file, ownership);
    }
  }

  /**
   * `new App().listen()` leaves an object that no variable holds and that has no baseline. Only its closures lead to
   * it.
   */
  #followReceivers(): void {
    const own = [...this.anchors.values()]
      .filter(isObjectAnchor)
      .filter(({ value, ownership }) => typeof value === 'function' && ownership === PROJECT);
    const handedOn = this.functions.bound().map((fn) => this.#add(fn, { step: 'function' }, this.files[0], PROJECT));
    for (const parent of [...own, ...handedOn]) {
      const receiver = parent && receiverOf(parent.value);
      if (!isProjectInstance(receiver) || this.anchors.has(receiver)) continue;
      const { file } = makerOf(Reflect.getPrototypeOf(receiver))!.module;
      this.#add(receiver, { parent, step: 'receiver' }, file, PROJECT, this.#startUpStates.ofStray(receiver));
    }
    this.#followAll();
  }

  /** Returns the anchor if it is new, and is an object. */
  #add(
    value: object | symbol,
    pathStep: PathStep,
    file: ModuleFile,
    around: Ownership,
    given?: StartUpState,
  ): Anchor | undefined {
    if (this.anchors.has(value)) return undefined;
    const startUpState = given ?? this.#startUpStates.of(value);
    const ownership = given ? around : this.#ownerships.of({ value, ...startUpState }, around);
    const home =
      typeof value === 'object' && !types.isProxy(value) && isScope(value) ? value[FACTS].unit.module.file : file;
    const anchor: AnyAnchor = { ...pathStep, value, ownership, file: home, ...startUpState };
    this.anchors.set(value, anchor);
    if (!isObjectAnchor(anchor)) return undefined;
    if (ownership.kind === 'object') ownership.root ??= anchor;
    if (ownership !== PROJECT && (anchor.tracking === 'opaque' || anchor.only))
      ownership.resource ??= resourceOf(anchor.value);
    if (ownership === PROJECT && anchor.tracking !== 'opaque')
      anchor.transient = this.#transientKeys(anchor.value, home);
    entryIn(this.#waiting, ownership.kind === 'object' ? 'object' : ownership, () => []).push(anchor);
    return anchor;
  }

  #transientKeys(holder: object, file: ModuleFile): Set<unknown> | undefined {
    const own = typeof holder === 'function' ? siteOf(holder)?.module.file : undefined;
    const fields = own ? this.marksOf(own).fields : this.transientFields(Reflect.getPrototypeOf(holder));
    const names = [...(isScope(holder) ? this.marksOf(file).variables : fields)];
    return names.length > 0 ? new Set(names.flatMap((name) => [name, privateKey(name)])) : undefined;
  }

  #reach = (value: unknown, pathStep: ChildStep): void => {
    if (typeof value !== 'symbol' && !isObject(value)) return;
    const { parent } = pathStep;
    const isGuessed = parent.tracking === 'unknown' || pathStep.step === 'buffer';
    const isOurs = isGuessed || parent.ownership === PROJECT;
    if (typeof value === 'symbol' ? isWellKnown(value) : isPlatform(value) || !(isOurs || baselineOf(value))) return;
    if (parent.ownership.kind === 'object' && isHandler(value, pathStep))
      parent.ownership.resource ??= "table of the project's functions";
    if (this.anchors.has(value)) return;
    const needsKey = typeof pathStep.key === 'symbol' ? !isWellKnown(pathStep.key) : isObject(pathStep.key);
    if (needsKey && !this.anchors.has(pathStep.key)) return void this.#keyed.push([value, pathStep]);
    const around = parent.transient?.has(pathStep.key) ? TRANSIENT : parent.ownership;
    const startUpState = pathStep.step === 'buffer' || (isGuessed && !baselineOf(value)) ? OPAQUE : undefined;
    if (around === TRANSIENT && parent.ownership !== TRANSIENT) this.#transient.push([value, pathStep]);
    else this.#add(value, pathStep, parent.file, around, startUpState);
  };

  #follow(order: (Ownership | 'object')[]): void {
    for (let turn = 0; turn < order.length;) {
      const anchors = this.#waiting.get(order[turn])?.splice(0) ?? [];
      for (const anchor of anchors) followPaths(anchor, this.#reach);
      turn = anchors.length > 0 ? 0 : turn + 1;
    }
  }

  #followAll(): void {
    for (let known = -1; known < this.anchors.size;) {
      known = this.anchors.size;
      this.#follow([PROJECT]);
      for (const [value, pathStep] of this.#transient.splice(0))
        this.#add(value, pathStep, pathStep.parent.file, TRANSIENT);
      this.#follow([PROJECT, TRANSIENT, 'object', ...this.#opened]);
      for (const [value, pathStep] of this.#keyed.splice(0)) this.#reach(value, pathStep);
    }
  }
}
