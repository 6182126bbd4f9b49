// Reads `--waves`, such as `1,10%,100%`. Each entry says how many members have the update once that wave is over.

export const WAVES_FORM = /^(?:(?:[1-9]\d{0,5}|(?:100|[1-9]?\d(?:\.\d{1,3})?)%)(?:,(?!$)|$)){1,100}$/;

/** The number of updated members after each wave. A wave that adds nobody is dropped, and a last one takes the rest. */
export function reachesOf(waves: string, members: number): number[] {
  const sizeOf = (wave: string): number =>
    wave.endsWith('%') ? Math.ceil((members * parseFloat(wave)) / 100) : Math.min(Number(wave), members);
  const reaches: number[] = [];
  for (const reach of [...waves.split(',').map(sizeOf), members])
    if (reach > (reaches.at(-1) ?? 0)) reaches.push(reach);
  return reaches;
}
