/** Networks as DL4J configurations, and the DL4J engine. All DL4J and ND4J is here. */
@NullMarked
package org.chocosgd.worker.model.dl4j;

import org.jspecify.annotations.NullMarked;
