import { findConfig } from '@authzctx/analysis';
import { allRules } from './all';
import { createPlugin } from './eslint/plugin';

export default createPlugin(allRules, (dir) => findConfig(dir).config);
