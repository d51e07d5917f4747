import { availableParallelism } from 'node:os';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { ImageCache } from '../../src/raster/image-layer.js';

/** Has many jobs decode a picture of this size at once. Each decode fails, which must free its turn too. */
async function mostAtOnce(width, height, jobs) {
  let underWay = 0;
  let most = 0;
  const pipeline = async () => {
    most = Math.max(most, ++underWay);
    await nextTurn();
    underWay--;
    throw new Error('it is cut off');
  };
  const decode = () =>
    new ImageCache().get({ name: 'photo.jpg', info: { width, height }, pipeline }, { width, height }, false);
  const results = await Promise.allSettled(Array.from({ length: jobs }, decode));
  for (const { reason } of results) expect(reason.message).toContain('it is cut off');
  return most;
}

const cores = availableParallelism();

test('large pictures of different jobs are decoded in turn, leaving the host a core', async () => {
  expect(await mostAtOnce(4000, 3000, cores + 4)).toBe(Math.max(1, cores - 1));
});

test('labels do not wait for a turn', async () => {
  expect(await mostAtOnce(812, 1218, cores + 4)).toBe(cores + 4);
});
