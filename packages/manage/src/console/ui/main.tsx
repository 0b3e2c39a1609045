import { createRoot } from 'react-dom/client';
import { App } from './app';
import { takeToken } from './navigation';

takeToken();
addEventListener('hashchange', takeToken);
createRoot(document.getElementById('root')!).render(<App />);
