export * from '../dist/types/testing/index.js';
