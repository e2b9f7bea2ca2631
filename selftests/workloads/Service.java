// SPDX-License-Identifier: GPL-2.0
// A service for the benchmarks: a live set that is read with a skew, garbage, and some churn.
import java.io.RandomAccessFile;
import java.nio.ByteOrder;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.util.SplittableRandom;

public class Service {
	static volatile byte[] reply;

	// Service PROGRESS-FILE: keeps the number of requests there, in binary.
	public static void main(String[] arguments) throws Exception {
		MappedByteBuffer progress = new RandomAccessFile(arguments[0], "rw").getChannel()
			.map(FileChannel.MapMode.READ_WRITE, 0, 8);
		SplittableRandom random = new SplittableRandom(1);
		byte[][] live = new byte[16000][4000];

		progress.order(ByteOrder.nativeOrder());
		System.out.println("ready");
		for (long requests = 1;; requests++) {
			double u = random.nextDouble();
			int key = (int) (live.length * u * u * u * u);

			reply = live[key].clone();
			if (requests % 1024 == 0)
				live[key] = reply;
			progress.putLong(0, requests);
		}
	}
}
