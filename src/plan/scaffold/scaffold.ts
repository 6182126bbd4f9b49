// Drafts the migration that an update still lacks, for `moult migration new`. It needs no running process.
import type { Finding } from '../../model/findings/finding.js';
import type { Program, RunningProgram } from '../../model/program.js';
import type { ShapePlan } from '../../model/plan-parts/shapes.js';
import { planUpdate } from '../plan.js';
import { ClassSketcher, makerOfShape } from './classes.js';
import { renamedFiles, withRenames } from './renamed-files.js';
import { questionsAboutLeftovers } from './repairs.js';
import type { Sketch } from './sketch.js';
import { StoredTypes } from './stored-types.js';
import { VariableSketcher } from './variables.js';
import { versionsOf } from './versions.js';

/**
 * `findings` are the errors in pending migrations. If there are any, the sketch must not be used, since it is not known
 * which changes those migrations handle already.
 */
export function sketchMigration(running: RunningProgram, onDisk: Program): { sketch: Sketch; findings: Finding[] } {
  const files = renamedFiles(versionsOf(running, onDisk));
  const target = withRenames(onDisk, files);
  const versions = versionsOf(running, target);
  const { state, leftovers, findings } = planUpdate(running, target, { live: true });
  const renames = files.map(([old, next]): [string, string] => [old.name, next.name]);
  const sketch: Sketch = { renames, classes: new Map(), variables: new Map(), repairs: [] };

  const isSelfReliant = (shape: ShapePlan): boolean =>
    makerOfShape(versions, shape) !== undefined || shape.fields.every(({ initial }) => initial);
  const factories = state.shapes.filter((shape) => shape.kind === 'literal' && shape.module && isSelfReliant(shape));
  const stored = new StoredTypes(versions, sketch, state.shapes, factories);
  const classes = new ClassSketcher(versions, sketch, stored, state.shapes);
  const renamedClasses = new Map([...classes.successors].map(([old, next]) => [old.name, next.name]));
  classes.sketchNamed();
  new VariableSketcher(versions, sketch, stored, state.variables, renamedClasses).sketchAll();
  sketch.repairs.push(...questionsAboutLeftovers(versions, leftovers, state.shapes));
  // A pending `repair` is taken to answer these, since what it does cannot be read from its text.
  if (state.migrations.some(({ places }) => places['repair'])) sketch.repairs = [];
  classes.sketchUnnamed();
  return {
    sketch,
    findings: findings.filter(({ code, severity }) => code === 'bad-migration' && severity === 'error'),
  };
}
