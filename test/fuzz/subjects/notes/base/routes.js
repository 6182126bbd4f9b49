// The routes under /notes.
const { Router } = require('express');
const { render } = require('./render.js');
const { settings } = require('./settings.js');
const { store } = require('./store.js');

const notes = Router();

function withNote(handle) {
  return (request, response) => {
    const note = store.lookUp(request.params.slug);
    if (!note) return response.status(404).json({ error: 'no such note' });
    handle(note, response);
  };
}

notes.put('/:slug', (request, response) => {
  response.status(201).json(store.save(request.params.slug, request.body.content));
});
notes.get(
  '/:slug',
  withNote((note, response) => response.json(note)),
);
notes.get(
  '/:slug/preview',
  withNote((note, response) => {
    response.send(render('note.txt', { site: settings.site, preview: note.preview() }));
  }),
);
notes.delete(
  '/:slug',
  withNote((note, response) => {
    note.archived = true;
    response.json({ archived: note.archived });
  }),
);

module.exports = { notes };
