// Takes a new process through a list of versions, and judges the last update.

/** Gives the result of that update, or `{ unusable }` if some version gives nothing to compare with. */
export async function replay(oracle, [first, ...later]) {
  const starts = [];
  for (const files of [first, ...later]) {
    const fresh = await oracle.freshStart(files);
    if (fresh.unusable) return fresh;
    starts.push(fresh);
  }
  const keepsState = starts.every((fresh) => fresh.keepsState);
  await oracle.restart(first);
  let result;
  for (const [index, files] of later.entries()) {
    result = await oracle.update(files, { ...starts[index + 1], keepsState });
  }
  return { ...result, fresh: starts.at(-1) };
}
