// The file store reads with the same code, so a server accepts exactly what the command does.
export * from '../../../manage/src/file/read';
