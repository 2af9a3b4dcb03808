declare module '*.css';

/** The build copies the file, and gives its address from the script's. */
declare module 'world-atlas/*' {
  const path: string;
  export default path;
}
