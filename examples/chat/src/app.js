import express from 'express';
import { room } from './room.js';

export const app = express();
let visits = 0;

app.post('/visits', (request, response) => response.json({ visits: ++visits }));
app.get('/messages', (request, response) => response.json(room.messages));

app.use((request, response) => response.status(404).json({ error: 'not found' }));
