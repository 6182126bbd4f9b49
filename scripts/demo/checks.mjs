// What the chat must do at each stage of the demo.
import assert from 'node:assert/strict';

const originalFormat = (name, count, text) => `${name} (${count}): ${text}`;
const editedFormat = (name, count, text) => `<${name} #${count}> ${text}`;

async function get(url) {
  const response = await fetch(url, { signal: AbortSignal.timeout(20_000) });
  return response.json();
}

/** Checks behaviour and memory, and resolves to lines that say what was seen. */
export async function checkChat(origin, audience, { edited, blobs }) {
  await audience.talk(edited ? editedFormat : originalFormat);
  assert.deepEqual(await get(`${origin}/messages`), audience.lines);

  const names = audience.clients.map(({ name }) => name);
  assert.deepEqual(await get(`${origin}/members`), edited ? names : { error: 'not found' });

  const transcript = await audience.transcript();
  assert.equal(transcript, blobs ? audience.lines.join('\n') : null);

  return [
    `the oldest connection says  ${audience.lines.at(-names.length)}`,
    `GET /members                ${edited ? `${names.length} names` : 'not found'}`,
    `a Blob on that connection   ${blobs ? `sent, ${transcript.length} bytes` : 'not supported by this ws'}`,
    `messages in memory          all ${audience.lines.length}`,
  ];
}
