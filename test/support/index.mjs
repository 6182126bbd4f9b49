export { filesAt, parseCase } from './case-format.mjs';
export {
  BIN,
  assertOutcome,
  environment,
  findingCodes,
  localEnvironment,
  moult,
  moultInBackground,
  moultText,
  run,
} from './command.mjs';
export { addStepModule, launch, start } from './program.mjs';
export { runCase, setUpCase } from './run-case.mjs';
export { CHECKOUT, inScratch, linkPackages, writeFiles } from './scratch.mjs';
export { COMMAND_POLL_MS, counter, eventually, handOver, lineWith, processesOf, serve } from './service.mjs';
export { inspect, migrate, serveDurably, standby, STATE } from './durable.mjs';
export { assertExpectations, verdictsOf, verified, verifiedUpdate, verifyIn } from './proofs.mjs';
export { filesIn, Site, writeKey } from './packages.mjs';
export { Fleet, Nats, release, WITH_NATS } from './fleet.mjs';
export { shareCache } from './shared-cache.mjs';
export { IS_LONG, runs, SEED } from './seeds.mjs';
