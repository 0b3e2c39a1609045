import current from 'typescript';
import oldest from 'typescript47';

export const COMPILERS: [string, any][] = [
  [`TypeScript ${current.version}`, current],
  [`TypeScript ${oldest.version}`, oldest],
];
