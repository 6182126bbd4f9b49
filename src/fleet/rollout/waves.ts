// `1,10%,100%`: how many members have the update once each wave is over.

export const WAVES_FORM = /^(?:(?:[1-9]\d{0,5}|(?:100|[1-9]?\d(?:\.\d{1,3})?)%)(?:,(?!$)|$)){1,100}$/;

/** A wave that would add nobody is left out, and a last one takes whoever is left. */
export function reachesOf(waves: string, members: number): number[] {
  const sizeOf = (wave: string): number =>
    wave.endsWith('%') ? Math.ceil((members * parseFloat(wave)) / 100) : Math.min(Number(wave), members);
  const reaches: number[] = [];
  for (const reach of [...waves.split(',').map(sizeOf), members])
    if (reach > (reaches.at(-1) ?? 0)) reaches.push(reach);
  return reaches;
}
