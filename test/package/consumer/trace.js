// trace.js PROGRAM FOLDER copies what @vercel/nft says that a program needs, as Next.js and Vercel do.

import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { nodeFileTrace } from '@vercel/nft';

const [program, folder] = process.argv.slice(2);
const { fileList } = await nodeFileTrace([program]);
for (const file of fileList) cpSync(file, join(folder, file));
console.log(`Traced ${fileList.size} files.`);
