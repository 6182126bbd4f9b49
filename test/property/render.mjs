// Writes a program's modules as source text.
import { KINDS } from './units.mjs';

export const fileName = (base, { esm }) => `${base}.${esm ? 'mjs' : 'cjs'}`;
export const toText = (lines) => lines.map((line) => `${line}\n`).join('');

const importNames = ({ esm }, names, file) =>
  esm ? `import { ${names} } from './${file}';` : `const { ${names} } = require('./${file}');`;
const importAll = ({ esm }, name, file) =>
  esm ? `import * as ${name} from './${file}';` : `const ${name} = require('./${file}');`;
const exportNames = ({ esm }, names) => (esm ? `export { ${names} };` : `module.exports = { ${names} };`);

const BUS = "const { EventEmitter } = require('node:events');\nexports.bus = new EventEmitter();\n";

const FAULTS = {
  syntax: () => 'function (',
  missing: (module) => importNames(module, 'absent', 'absent.cjs'),
  throws: () => "throw new Error('broken on purpose');",
};
export const FAULT_NAMES = Object.keys(FAULTS);

class ModuleWriter {
  imports = new Set();
  files = {};

  constructor(program, module) {
    Object.assign(this, { program, module });
  }

  /** Finds a unit, and imports it in this module's style: by name, through a namespace or through a barrel. */
  find(name) {
    const index = this.program.modules.findIndex(({ units }) => units.some((unit) => unit.name === name));
    const home = this.program.modules[index];
    const unit = home?.units.find((candidate) => candidate.name === name);
    if (!unit || home === this.module) return { unit, ref: name };
    const style = this.module.importStyle % 3;
    const file = fileName(`${style === 2 ? 'barrel' : 'm'}${index}`, home);
    this.imports.add(style === 1 ? importAll(this.module, `m${index}`, file) : importNames(this.module, name, file));
    return { unit, ref: style === 1 ? `m${index}.${name}` : name };
  }

  expression(terms) {
    const texts = terms.map(({ name, number }) => {
      const { unit, ref } = this.find(name);
      return unit ? `${KINDS[unit.kind].use(ref, unit)} * ${number}` : number;
    });
    return `(${texts.join(' + ')}) % 997`;
  }

  /** Adds a file that only this unit needs, so that edits add and remove files. */
  offset(unit) {
    const file = fileName(unit.name, this.module);
    const name = `${unit.name}Offset`;
    this.files[file] = toText([`const ${name} = ${unit.parts[0].terms[0].number};`, exportNames(this.module, name)]);
    this.imports.add(importNames(this.module, name, file));
    return ` + ${name}`;
  }

  unit(unit) {
    if (unit.kind === 'listener') this.imports.add(importNames(this.module, 'bus', 'bus.cjs'));
    const offset = unit.ownFile ? this.offset(unit) : '';
    const parts = unit.parts.map(({ key, terms }) => ({ key, value: this.expression(terms) + offset }));
    return KINDS[unit.kind].lines(unit, parts, unit.parent && this.find(unit.parent).ref);
  }
}

function renderModule(program, module, index, fault) {
  const writer = new ModuleWriter(program, module);
  const body = module.units.flatMap((unit) => writer.unit(unit));
  const names = module.units.filter(({ kind }) => !KINDS[kind].unexported).map(({ name }) => name);
  const ending = [`const id = ${index};`, exportNames(module, ['id', ...names].join(', '))];
  if (fault) ending.push(FAULTS[fault](module));
  const file = fileName(`m${index}`, module);
  const barrel = module.esm ? `export * from './${file}';` : `module.exports = { ...require('./${file}') };`;
  return {
    ...writer.files,
    [file]: toText([...writer.imports, ...body, ...ending]),
    [fileName(`barrel${index}`, module)]: toText([barrel]),
  };
}

/** The files of a program. A `fault` of `{ name, target }` breaks one of them. */
export function render(program, fault) {
  const broken = fault && fault.target % program.modules.length;
  const modules = program.modules.map((module, i) => renderModule(program, module, i, i === broken && fault.name));
  return Object.assign({ 'bus.cjs': BUS }, ...modules);
}
