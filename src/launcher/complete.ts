// A background process that adds the large packages to a kept build, so that the program need not wait for them.
import { completeBuild, keptBuild } from './kept-build.js';

const [name, installed] = process.argv.slice(2);
const build = keptBuild(name);
if (build) completeBuild(build, installed);
