// Plans one update or rollback for a process of a run, which waits meanwhile. The question comes on stdin.
import { readFileSync, writeFileSync } from 'node:fs';
import { get } from '../store/contents.js';
import type { RollbackPoint } from '../model/messages.js';
import type { RunningProgram } from '../model/program.js';
import { followProgram } from '../plan/graph/graph.js';
import { propose } from '../plan/proposal.js';
import { rollbackTarget } from '../plan/graph/rollback-target.js';

const { running, past }: { running: RunningProgram; past?: RollbackPoint } = JSON.parse(readFileSync(0, 'utf8'));
const target = (): ReturnType<typeof followProgram> =>
  past ? { program: rollbackTarget(running, past, get), findings: [] } : followProgram(running, running.dir);

writeFileSync(process.argv[2], JSON.stringify(propose(running, target, { past: past?.program, live: true })));
